#include "syntax/quantise.h"

#include <float.h>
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
    q->prices = prices;
    q->first = intra;
    q->bias = level_bias(pic, intra);
    q->odd = pic->format != FORMAT_MPEG2;
    for (int i = 0; i < 64; i++) {
        q->step[i] = (uint16_t)(qscale * pic->matrix[intra][i]);
        q->threshold[i] = (int16_t)(dead_zone * DCT_GAIN *
                                    (float)level_magnitude(1, q->step[i], q->bias, q->odd));
    }
    if (intra)
        q->threshold[0] = INT16_MAX;
}

/* The change in squared error from coding a coefficient of this magnitude as `level`. */
INLINE float error_change(int magnitude, int level, int step, const quantiser *q)
{
    int value = level_magnitude(level, step, q->bias, q->odd);
    return (float)(value * (value * DCT_GAIN - 2 * magnitude)) * (1.0f / DCT_GAIN);
}

/* The best way found to reach a coefficient that is not zero. Node 0 is the block's start. */
typedef struct {
    float cost;
    int position, level, previous;
} node;

typedef struct {
    node nodes[65];
    int live[65]; /* nodes that may still precede a later one */
    int count, live_count;
    node end;
} lattice;

INLINE void try_level(lattice *t, node *here, int level, float change, const quantiser *q,
                      float lambda)
{
    const uint8_t(*bits)[2] = q->prices->bits[min_int(level, PRICED_LEVELS)];
    if (level == 1 && here->position == 0)
        change -= lambda * (float)q->prices->leading_one_saving;
    for (int i = 0; i < t->live_count; i++) {
        const node *from = &t->nodes[t->live[i]];
        int run = here->position - from->position - 1;
        float onward = from->cost + change + lambda * bits[run][0];
        float last = from->cost + change + lambda * bits[run][1];
        if (onward < here->cost)
            *here = (node){onward, here->position, level, t->live[i]};
        if (last < t->end.cost)
            t->end = (node){last, here->position, level, t->live[i]};
    }
}

/* A longer run hardly ever has a shorter code, so a node dies once a later one is cheaper. */
INLINE void add_node(lattice *t, node here, bool keep_earlier)
{
    while (t->live_count &&
           (!keep_earlier || t->nodes[t->live[t->live_count - 1]].cost >= here.cost))
        t->live_count--;
    t->live[t->live_count++] = t->count;
    t->nodes[t->count++] = here;
}

static void trace_back(quantised *result, block_levels levels, const lattice *t,
                       const int16_t coefficients[64], const quantiser *q, const float weights[64])
{
    memset(levels, 0, sizeof(block_levels));
    result->bits = 0;
    for (const node *n = &t->end; n != t->nodes; n = &t->nodes[n->previous]) {
        int i = zigzag[n->position], run = n->position - t->nodes[n->previous].position - 1;
        levels[i] = (int16_t)(coefficients[i] < 0 ? -n->level : n->level);
        result->error_change +=
            weights[i] * error_change(abs(coefficients[i]), n->level, q->step[i], q);
        result->bits += q->prices->bits[min_int(n->level, PRICED_LEVELS)][run][n == &t->end];
        if (n->level == 1 && n->position == 0)
            result->bits -= q->prices->leading_one_saving;
        result->count++;
    }
}

/* The inverse transform rounds a lone coefficient under 4 to nothing, or nearly. Such a
 * block must not be coded: decoders that round it the other way would drift. */
INLINE bool vanishes(const node *end, const quantiser *q)
{
    return !q->first && !end->previous &&
           level_magnitude(end->level, q->step[zigzag[end->position]], q->bias, q->odd) < 4;
}

quantised quantise_block(block_levels levels, const int16_t coefficients[64], const quantiser *q,
                         const float weights[64], float lambda, bool trellis)
{
    quantised result = {.bits = q->prices->empty_bits};
    uint64_t raster = dsp.significant(coefficients, q->threshold);
    if (!raster)
        return result;

    lattice t;
    t.count = t.live_count = 0;
    add_node(&t, (node){.position = q->first - 1}, false);
    t.end = (node){.cost = lambda * (float)q->prices->empty_bits};
    for (uint64_t rest = in_scan_order(raster); rest; rest &= rest - 1) {
        node here = {.cost = FLT_MAX, .position = __builtin_ctzll(rest)};
        int i = zigzag[here.position], magnitude = abs(coefficients[i]), step = q->step[i];
        /* Levels lie `step` apart at this scale, offset by half a step in non-intra blocks. */
        int level = max_int(1, (magnitude + (q->bias ? 0 : step * (trellis ? 4 : 3) / 8)) / step);
        if (level > q->prices->max_level) {
            level = q->prices->max_level;
            result.clipped = true;
        }
        if (!trellis)
            t.end.cost = FLT_MAX;
        try_level(&t, &here, level, weights[i] * error_change(magnitude, level, step, q), q,
                  lambda);
        if (trellis && level > 1)
            try_level(&t, &here, level - 1,
                      weights[i] * error_change(magnitude, level - 1, step, q), q, lambda);
        add_node(&t, here, trellis);
    }
    if (t.end.level && !vanishes(&t.end, q))
        trace_back(&result, levels, &t, coefficients, q, weights);
    return result;
}
