/* Predictive block matching: start from likely vectors, then walk downhill. */
#ifndef MVCODEC_SEARCH_H
#define MVCODEC_SEARCH_H

#include "dsp/rough.h"
#include "predict/advanced.h"

/* One block's search in one reference. Cost is mismatch plus `bit_cost` for each vector bit. */
typedef struct search {
    const uint8_t *block;   /* in a tile */
    const uint8_t *partner; /* in a tile: the prediction this one is averaged with, or NULL */
    plane reference;
    int x, y, size;
    /* If not NULL, vectors are in quarter-pels, and this is `vector_bits` for half-pels. */
    const uint8_t *half_pel_bits;
    vector low, high; /* inclusive; `low` is even */
    vector predictor;
    const uint8_t *vector_bits; /* indexed by a component's difference from the predictor */
    uint32_t bit_cost;          /* in sixteenths, and under 2^25 */
    /* If not NULL, measures the mismatch in place of `block`, `size` and the kernels. */
    uint32_t (*mismatch)(const struct search *s, vector v);
} search;

typedef struct {
    vector mv;
    uint32_t cost;
} match;

INLINE uint32_t sixteenths(float bit_cost) { return (uint32_t)(16 * bit_cost + 0.5f); }

/* `vector_bits` for searches that no syntax is involved in: an exponential-Golomb code's. */
extern const uint8_t *const golomb_bits;
void prepare_search(void);

/* Limits components to -limit .. limit - 1, and the block to within `overhang` of the reference. */
INLINE void bound_search(search *s, int limit, int overhang)
{
    int spare = overhang - (16 >> s->size);
    s->low = make_vector(max_int(-2 * (s->x + overhang), -limit),
                         max_int(-2 * (s->y + overhang), -limit));
    s->high = make_vector(min_int(2 * (s->reference.width + spare - s->x), limit - 1),
                          min_int(2 * (s->reference.height + spare - s->y), limit - 1));
}

INLINE void predict_for(const search *s, uint8_t *in_tile, vector v)
{
    if (s->half_pel_bits)
        predict_finely(in_tile, TILE_STRIDE, &s->reference, s->x, s->y, v, s->size);
    else
        predict_block(in_tile, TILE_STRIDE, &s->reference, s->x, s->y, v, s->size);
}

INLINE bool in_bounds(const search *s, vector v)
{
    return v.x >= s->low.x && v.x <= s->high.x && v.y >= s->low.y && v.y <= s->high.y;
}

INLINE uint32_t rate_cost(const search *s, vector v)
{
    int bits = s->vector_bits[v.x - s->predictor.x] + s->vector_bits[v.y - s->predictor.y];
    return s->bit_cost * (uint32_t)bits >> 4;
}

/* A block's SATD without its DC terms, which against black come to a quarter of the SAD. */
INLINE uint32_t detail_of(const uint8_t *in_tile, int size)
{
    return dsp.satd[size](in_tile, black_tile.sample, 0) -
           dsp.sad[size](in_tile, black_tile.sample, 0) / 4;
}

/* The cost of any vector within bounds. */
uint32_t match_cost(const search *s, vector v, compare_fn *compare);

/* Makes `v` the best if it is within bounds and cheaper, or as cheap and shorter. */
bool try_whole_pel(const search *s, match *best, vector v);

/* The same for any vector and measure. Returns its cost, which is huge out of bounds. */
uint32_t try_half_pel(const search *s, match *best, vector v, compare_fn *compare);

/* `v` moved along one of eight directions, of which the first four are straight. */
vector moved(vector v, int direction, int distance);

enum { MAX_STARTS = 6 };

/* The best whole-pel vector by SAD downhill of `starts`, which may lie out of bounds. */
match search_whole_pel(const search *s, const vector *starts, int count);

/* The same; but if that leaves a poor match, it also looks further afield for a better valley. */
match search_predictively(const search *s, const vector *starts, int count, int side);

/* Takes up to `rounds` of the smallest steps from `best`, whose cost must come from `compare`. */
match search_half_pel(const search *s, match best, compare_fn *compare, int rounds);

/* These two go by the rough kernels, and want bounds that keep the block within the reference. The
 * first descends unless a start is `good_enough`, and both end with one half-pel step. */
match search_roughly(const search *s, const vector starts[4], uint32_t good_enough);
match step_roughly(const search *s, match whole_pel);

#endif
