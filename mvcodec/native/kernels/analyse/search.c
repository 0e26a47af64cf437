#include "analyse/search.h"

#include <stdlib.h>

#include "syntax/bits.h"

static uint8_t golomb_table[4 * MAX_VECTOR + 1];
const uint8_t *const golomb_bits = golomb_table + 2 * MAX_VECTOR;

void prepare_search(void)
{
    for (int i = 0; i < COUNT(golomb_table); i++)
        golomb_table[i] = (uint8_t)(2 * bit_length(abs(i - 2 * MAX_VECTOR)) + 1);
}

/* Opposite directions differ in their last bit. */
static const vector directions[8] = {{-1, 0},  {1, 0}, {0, -1}, {0, 1},
                                     {-1, -1}, {1, 1}, {1, -1}, {-1, 1}};

inline vector moved(vector v, int direction, int distance)
{
    return make_vector(v.x + directions[direction].x * distance,
                       v.y + directions[direction].y * distance);
}

static bool inside_reference(const search *s, int x, int y)
{
    int side = 16 >> s->size;
    return x >= 0 && y >= 0 && x + side <= s->reference.width && y + side <= s->reference.height;
}

static uint32_t interpolated_mismatch(const search *s, vector v, compare_fn *compare)
{
    tile predicted;
    predict_for(s, predicted.sample, v);
    if (s->partner)
        dsp.interpolate[s->size](predicted.sample, TILE_STRIDE, s->partner, TILE_STRIDE, AVERAGE);
    return compare(s->block, predicted.sample, TILE_STRIDE);
}

inline uint32_t match_cost(const search *s, vector v, compare_fn *compare)
{
    int x = s->x + (v.x >> 1), y = s->y + (v.y >> 1);
    uint32_t rate = rate_cost(s, v);
    if (s->mismatch)
        return rate + s->mismatch(s, v);
    if (s->partner || s->half_pel_bits || (v.x | v.y) & 1 || !inside_reference(s, x, y))
        return rate + interpolated_mismatch(s, v, compare);
    return rate + compare(s->block, sample_at(&s->reference, x, y), s->reference.width);
}

INLINE bool keep_if_better(match *best, vector v, uint32_t cost)
{
    if (cost > best->cost ||
        (cost == best->cost && abs(v.x) + abs(v.y) >= abs(best->mv.x) + abs(best->mv.y)))
        return false;
    *best = (match){v, cost};
    return true;
}

bool try_whole_pel(const search *s, match *best, vector v)
{
    return in_bounds(s, v) && keep_if_better(best, v, match_cost(s, v, dsp.sad[s->size]));
}

/* A copy of a search that the compiler can keep in registers, for the positions that need no
 * more than a SAD: those within bounds and within the reference. */
typedef struct {
    const search *whole;
    const uint8_t *block, *origin, *bits_x, *bits_y;
    ptrdiff_t stride;
    compare_fn *sad;
    float bit_cost;
    int left, top;
    unsigned across, down;
} walker;

INLINE walker make_walker(const search *s)
{
    int side = 16 >> s->size, left = max_int(s->low.x, -2 * s->x),
        top = max_int(s->low.y, -2 * s->y);
    int right = min_int(s->high.x, 2 * (s->reference.width - side - s->x));
    int bottom = min_int(s->high.y, 2 * (s->reference.height - side - s->y));
    return (walker){s,
                    s->block,
                    sample_at(&s->reference, s->x, s->y),
                    s->vector_bits - s->predictor.x,
                    s->vector_bits - s->predictor.y,
                    s->reference.width,
                    dsp.sad[s->size],
                    s->bit_cost,
                    left,
                    top,
                    s->mismatch ? 0 : (unsigned)(right - left + 1),
                    (unsigned)(bottom - top + 1)};
}

INLINE bool step_to(const walker *w, match *best, vector v)
{
    if (UNLIKELY((unsigned)(v.x - w->left) >= w->across || (unsigned)(v.y - w->top) >= w->down)) {
        match other = *best;
        bool better = try_whole_pel(w->whole, &other, v);
        *best = other;
        return better;
    }
    uint32_t rate = (uint32_t)(w->bit_cost * (float)(w->bits_x[v.x] + w->bits_y[v.y]));
    const uint8_t *there = w->origin + (v.y >> 1) * w->stride + (v.x >> 1);
    return rate <= best->cost && keep_if_better(best, v, rate + w->sad(w->block, there, w->stride));
}

INLINE match descend(const walker *w, match best)
{
    for (int came_from = -1;;) {
        vector centre = best.mv;
        int step = -1;
        UNROLLED(4)
        for (int direction = 0; direction < 4; direction++)
            if (direction != came_from && step_to(w, &best, moved(centre, direction, 2)))
                step = direction;
        if (step < 0)
            return best;
        came_from = step ^ 1;
    }
}

match search_whole_pel(const search *s, const vector *starts, int count)
{
    match best = {.cost = UINT32_MAX};
    walker w = make_walker(s);
    vector tried[MAX_STARTS];
    int tried_count = 0;
    for (int i = 0; i < count; i++) {
        vector v = make_vector(clamp(starts[i].x, s->low.x, s->high.x) & ~1,
                               clamp(starts[i].y, s->low.y, s->high.y) & ~1);
        bool fresh = true;
        for (int j = 0; j < tried_count; j++)
            fresh &= !same_vector(v, tried[j]);
        if (fresh)
            step_to(&w, &best, tried[tried_count++] = v);
    }
    return descend(&w, best);
}

match search_predictively(const search *s, const vector *starts, int count, int side)
{
    enum { POOR_PER_SAMPLE = 8 };
    match best = search_whole_pel(s, starts, count);
    if (best.cost <= (uint32_t)(POOR_PER_SAMPLE * side * side))
        return best;
    vector centre = best.mv;
    walker w = make_walker(s);
    for (int radius = 4; radius <= 32; radius *= 2)
        for (int direction = 0; direction < 8; direction++)
            step_to(&w, &best, moved(centre, direction, radius));
    return same_vector(best.mv, centre) ? best : descend(&w, best);
}

inline uint32_t try_half_pel(const search *s, match *best, vector v, compare_fn *compare)
{
    uint32_t cost = in_bounds(s, v) ? match_cost(s, v, compare) : UINT32_MAX;
    if (cost < best->cost)
        *best = (match){v, cost};
    return cost;
}

/* Of the four diagonals, only the one between the two better sides is worth a look. */
match search_half_pel(const search *s, match best, compare_fn *compare, int rounds)
{
    while (rounds--) {
        vector centre = best.mv;
        uint32_t side[4];
        for (int direction = 0; direction < 4; direction++)
            side[direction] = try_half_pel(s, &best, moved(centre, direction, 1), compare);
        vector corner = make_vector(centre.x + (side[0] < side[1] ? -1 : 1),
                                    centre.y + (side[2] < side[3] ? -1 : 1));
        try_half_pel(s, &best, corner, compare);
        if (same_vector(best.mv, centre))
            break;
    }
    return best;
}
