#include "syntax/quantise.h"

#include <stdlib.h>
#include <string.h>

const uint8_t zigzag[64] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
};

const uint8_t vertical_scan[64] = {
    0,  8,  16, 24, 1,  9,  2,  10, 17, 25, 32, 40, 48, 56, 57, 49, 41, 33, 26, 18, 3,  11,
    4,  12, 19, 27, 34, 42, 50, 58, 35, 43, 51, 59, 20, 28, 5,  13, 6,  14, 21, 29, 36, 44,
    52, 60, 37, 45, 53, 61, 22, 30, 7,  15, 23, 31, 38, 46, 54, 62, 39, 47, 55, 63,
};

static uint64_t scan_of_row[8][256];

void prepare_scan(void)
{
    for (int position = 0; position < 64; position++)
        for (int set = 0; set < 256; set++)
            if (set >> (zigzag[position] & 7) & 1)
                scan_of_row[zigzag[position] >> 3][set] |= (uint64_t)1 << position;
}

uint64_t in_scan_order(uint64_t raster_mask)
{
    uint64_t mask = 0;
    for (int row = 0; row < 8; row++)
        mask |= scan_of_row[row][raster_mask >> 8 * row & 255];
    return mask;
}

void make_quantiser(quantiser *q, const picture *pic, int qscale, bool intra,
                    const coefficient_prices *prices, float dead_zone)
{
    rounder *r = &q->rule;
    q->prices = prices, q->first = intra;
    r->bias = level_bias(pic, intra), r->odd = pic->format != FORMAT_MPEG2;
    r->max_level = prices->max_level;
    for (int i = 0; i < 64; i++) {
        int step = qscale * pic->matrix[intra][i],
            first = level_magnitude(1, step, r->bias, r->odd);
        q->reciprocal[i] = (uint32_t)(((1 << 30) + step - 1) / step);
        r->step[i] = (uint16_t)step;
        r->reciprocal[i] = (uint16_t)min_int((int)(q->reciprocal[i] + (1 << 13)) >> 14, UINT16_MAX);
        r->threshold[i] = (int16_t)(dead_zone * DCT_GAIN * (float)first);
        r->early[i] = (uint16_t)(r->bias ? 0 : 3 * step >> 3);
        r->price[i] = (uint16_t)(18 + 3 * (i / 8 + i % 8)); /* runs are longer further out */
    }
    if (intra)
        r->threshold[0] = INT16_MAX;
}

/* The change in squared error, times DCT_GAIN, from coding coefficient `i` as `level`. */
INLINE int scaled_change(int magnitude, int level, int i, const quantiser *q)
{
    int value = level_magnitude(level, q->rule.step[i], q->rule.bias, q->rule.odd);
    return value * (value * DCT_GAIN - 2 * magnitude);
}

INLINE float error_change(int magnitude, int level, int i, const quantiser *q)
{
    return (float)scaled_change(magnitude, level, i, q) * (1.0f / DCT_GAIN);
}

/* With no branch: signs cannot be foreseen. */
INLINE int16_t signed_as(int level, int coefficient)
{
    int negative = -(coefficient < 0);
    return (int16_t)((level ^ negative) - negative);
}

/* Levels lie a step apart at this scale, offset by half a step in non-intra blocks. In the others,
 * a level starts `eighths` of a step early. The product is exact for a dividend under 2^17. */
INLINE int level_for(int magnitude, int i, const quantiser *q, int eighths, bool *clipped)
{
    uint64_t dividend = (uint64_t)(magnitude + (q->rule.bias ? 0 : q->rule.step[i] * eighths >> 3));
    int level = max_int(1, (int)(dividend * q->reciprocal[i] >> 30));
    *clipped |= level > q->rule.max_level;
    return min_int(level, q->rule.max_level);
}

/* A way to reach a coefficient that is not zero: its cost in 256ths of a bit; below that, whether
 * its level is the lower of two, and the place of the one before. So the best of several ways is
 * simply the least, which needs no branch. */
typedef int64_t way;
enum { PLACE_MASK = 127, LOWERED = 128, WAY_MASK = 255, ONE_BIT = 1 << 16 };

INLINE way least(way a, way b) { return a < b ? a : b; }
INLINE way priced(float bits) { return (way)(bits * 256) * 256; }

/* A coefficient's place is one more than its scan position, so that 0 can be the block's start. */
typedef struct {
    way best[65];
    int16_t upper_level[65];
    way live[66]; /* the cost and the place of those that may still precede a later one */
    int live_count, end_place;
    way end;
} lattice;

INLINE void add_coefficient(lattice *t, int place, int level, way upper, way lower,
                            const coefficient_prices *prices)
{
    const uint8_t(*upper_bits)[2] = prices->bits[min_int(level, PRICED_LEVELS)];
    const uint8_t(*lower_bits)[2] = prices->bits[min_int(level - 1, PRICED_LEVELS)];
    way onward = INT64_MAX, last = INT64_MAX;
    for (int i = 0; i < t->live_count; i++) {
        int run = place - (int)(t->live[i] & PLACE_MASK) - 1;
        way a = t->live[i] + upper, b = t->live[i] + lower;
        onward = least(onward,
                       least(a + upper_bits[run][0] * ONE_BIT, b + lower_bits[run][0] * ONE_BIT));
        last =
            least(last, least(a + upper_bits[run][1] * ONE_BIT, b + lower_bits[run][1] * ONE_BIT));
    }
    t->best[place] = onward, t->upper_level[place] = (int16_t)level;
    t->end_place = last < t->end ? place : t->end_place;
    t->end = least(last, t->end);
    /* A longer run hardly ever has a shorter code, so a way dies once a later one is cheaper. */
    onward &= ~(way)WAY_MASK;
    while (t->live_count && t->live[t->live_count - 1] >= onward)
        t->live_count--;
    t->live[t->live_count++] = onward | place;
}

static void trace_back(quantised *result, block_levels levels, const lattice *t,
                       const int16_t coefficients[64], const quantiser *q, const float weights[64])
{
    clear_levels(levels);
    result->bits = 0;
    way here = t->end;
    for (int place = t->end_place; place > q->first; here = t->best[place], result->count++) {
        int i = zigzag[place - 1], level = t->upper_level[place] - !!(here & LOWERED);
        int before = (int)(here & PLACE_MASK);
        levels[i] = signed_as(level, coefficients[i]);
        result->error_change += weights[i] * error_change(abs(coefficients[i]), level, i, q);
        result->bits +=
            q->prices->bits[min_int(level, PRICED_LEVELS)][place - before - 1][!result->count];
        place = before;
    }
    result->bits -= abs(levels[0]) == 1 ? q->prices->leading_one_saving : 0;
}

/* The inverse transform rounds a lone coefficient under 4 to nothing, or nearly. Such a
 * block must not be coded: decoders that round it the other way would drift. */
INLINE bool vanishes(int level, int position, const quantiser *q)
{
    return !q->first &&
           level_magnitude(level, q->rule.step[zigzag[position]], q->rule.bias, q->rule.odd) < 4;
}

/* `positions` are those of the coefficients that are over their thresholds. */
static quantised by_trellis(block_levels levels, const int16_t coefficients[64], uint64_t positions,
                            const quantiser *q, const float weights[64], float lambda)
{
    quantised result = {.bits = q->prices->empty_bits};
    lattice t;
    const way never = INT64_MAX / 2, saving = q->prices->leading_one_saving * ONE_BIT;
    float bits_per_error = 1 / lambda;
    t.live[0] = t.best[q->first] = t.end_place = q->first, t.live_count = 1;
    t.end = q->prices->empty_bits * ONE_BIT;
    for (; positions; positions &= positions - 1) {
        int position = lowest_bit(positions), i = zigzag[position];
        int magnitude = abs(coefficients[i]);
        int level = level_for(magnitude, i, q, 4, &result.clipped);
        float weight = weights[i] * bits_per_error;
        weight = weight < 1e4f ? weight : 1e4f; /* so that no sum overflows */
        way upper = priced(weight * error_change(magnitude, level, i, q));
        way lower = priced(weight * error_change(magnitude, level - 1, i, q)) + LOWERED;
        upper -= (level == 1 && !position) * saving, lower -= (level == 2 && !position) * saving;
        add_coefficient(&t, position + 1, level, upper, level > 1 ? lower : never, q->prices);
    }
    if (t.end_place > q->first)
        trace_back(&result, levels, &t, coefficients, q, weights);
    int i = zigzag[max_int(t.end_place - 1, 0)];
    bool empty = result.count == 1 && vanishes(abs(levels[i]), t.end_place - 1, q);
    return empty ? (quantised){.bits = q->prices->empty_bits} : result;
}

/* Every one of `positions` gets a level. The loop has no branch but its own. */
static quantised by_rounding(block_levels levels, const int16_t coefficients[64],
                             uint64_t positions, const quantiser *q, const float weights[64])
{
    quantised result = {0};
    int position = q->first - 1, level = 0;
    clear_levels(levels);
    for (; positions; result.count++) {
        int run = lowest_bit(positions) - position - 1, i = zigzag[position += run + 1];
        int magnitude = abs(coefficients[i]);
        positions &= positions - 1;
        level = level_for(magnitude, i, q, 3, &result.clipped);
        levels[i] = signed_as(level, coefficients[i]);
        result.error_change += weights[i] * error_change(magnitude, level, i, q);
        result.bits += q->prices->bits[min_int(level, PRICED_LEVELS)][run][!positions];
    }
    result.bits -= abs(levels[0]) == 1 ? q->prices->leading_one_saving : 0;
    bool empty = result.count == 1 && vanishes(level, position, q);
    return empty ? (quantised){.bits = q->prices->empty_bits} : result;
}

quantised quantise_block(block_levels levels, const int16_t coefficients[64], const quantiser *q,
                         const float weights[64], float lambda, bool trellis)
{
    uint64_t raster = dsp.significant(coefficients, q->rule.threshold);
    if (!raster)
        return (quantised){.bits = q->prices->empty_bits};
    return trellis ? by_trellis(levels, coefficients, in_scan_order(raster), q, weights, lambda)
                   : by_rounding(levels, coefficients, in_scan_order(raster), q, weights);
}

/* ---- For the rough decision, where every error counts alike and no code marks the last level ----
 */

/* A trellis that keeps two ways alive: to the latest coefficient, and the cheapest that ends before
 * it. That is nearly always all there are, and leaves the loop no branch but its own. Here a way's
 * cost is in squared error, times DCT_GAIN * 256. */
static quantised by_narrow_trellis(block_levels levels, const int16_t coefficients[64],
                                   uint64_t positions, const quantiser *q, float lambda)
{
    const coefficient_prices *prices = q->prices;
    const way bit = (way)((lambda < 1e8f ? lambda : 1e8f) * DCT_GAIN * 256) * 256;
    quantised result = {0};
    struct {
        int32_t change[2]; /* by whether it is lowered */
        uint16_t level, from;
    } nodes[65];
    way latest = q->first, earlier = latest;
    for (; positions; positions &= positions - 1) {
        int position = lowest_bit(positions), i = zigzag[position], place = position + 1;
        int magnitude = abs(coefficients[i]),
            level = level_for(magnitude, i, q, 4, &result.clipped);
        int lower = max_int(level - 1, 1);
        int up = nodes[place].change[0] = scaled_change(magnitude, level, i, q);
        int down = nodes[place].change[1] = scaled_change(magnitude, lower, i, q);
        const uint8_t(*up_bits)[2] = prices->bits[min_int(level, PRICED_LEVELS)];
        const uint8_t(*down_bits)[2] = prices->bits[min_int(lower, PRICED_LEVELS)];
        int near = position - (int)(latest & PLACE_MASK),
            far = position - (int)(earlier & PLACE_MASK);
        way best =
            least((way)up * 65536 +
                      least(latest + up_bits[near][0] * bit, earlier + up_bits[far][0] * bit),
                  (way)down * 65536 + LOWERED +
                      least(latest + down_bits[near][0] * bit, earlier + down_bits[far][0] * bit));
        nodes[place].level = (uint16_t)level, nodes[place].from = (uint16_t)(best & WAY_MASK);
        earlier = least(earlier, latest), latest = (best & ~(way)WAY_MASK) | place;
    }
    clear_levels(levels);
    int change = 0, last = (int)(least(earlier, latest) & PLACE_MASK);
    for (int place = last; place > q->first; result.count++) {
        int i = zigzag[place - 1], lowered = nodes[place].from / LOWERED;
        int level = nodes[place].level - lowered, before = nodes[place].from & PLACE_MASK;
        levels[i] = signed_as(level, coefficients[i]);
        change += nodes[place].change[lowered];
        result.bits +=
            prices->bits[min_int(level, PRICED_LEVELS)][place - before - 1][!result.count];
        place = before;
    }
    result.error_change = (float)change * (1.0f / DCT_GAIN);
    if (UNLIKELY(result.count == 1 && vanishes(abs(levels[zigzag[last - 1]]), last - 1, q)))
        return (quantised){0};
    return result;
}

static quantised by_kernel(block_levels levels, const int16_t coefficients[64], const quantiser *q)
{
    tally sums;
    rough.quantise(levels, &sums, coefficients, &q->rule);
    if (UNLIKELY(sums.total == 1 && vanishes(1, 0, q)))
        return (quantised){0};
    return (quantised){(float)sums.error_change * (1.0f / DCT_GAIN), sums.price / 4 + 2, sums.total,
                       sums.clipped};
}

quantised quantise_roughly(block_levels levels, const int16_t coefficients[64], const quantiser *q,
                           float lambda, bool trellis)
{
    if (!trellis)
        return by_kernel(levels, coefficients, q);
    uint64_t raster = dsp.significant(coefficients, q->rule.threshold);
    return raster ? by_narrow_trellis(levels, coefficients, in_scan_order(raster), q, lambda)
                  : (quantised){0};
}
