/* Predictive block matching: start from likely vectors, then walk downhill. */
#ifndef MVCODEC_SEARCH_H
#define MVCODEC_SEARCH_H

#include "reconstruct.h"

/* One block's search in one reference. Cost is mismatch plus `bit_cost` for each vector bit. */
typedef struct {
    const uint8_t *block;   /* in a tile */
    const uint8_t *partner; /* in a tile: the prediction this one is averaged with, or NULL */
    plane reference;
    int x, y, size;
    vector low, high; /* inclusive; `low` is even */
    vector predictor;
    const uint8_t *vector_bits; /* indexed by a component's difference from the predictor */
    float bit_cost;
} search;

typedef struct {
    vector mv;
    uint32_t cost;
} match;

/* `vector_bits` for searches that no syntax is involved in: an exponential-Golomb code's. */
extern const uint8_t *const golomb_bits;
void prepare_search(void);

/* Limits the search to the reference's area and to components from -limit to limit - 1. */
void bound_search(search *s, int limit);

INLINE bool in_bounds(const search *s, vector v)
{
    return v.x >= s->low.x && v.x <= s->high.x && v.y >= s->low.y && v.y <= s->high.y;
}

INLINE uint32_t rate_cost(const search *s, vector v)
{
    int bits = s->vector_bits[v.x - s->predictor.x] + s->vector_bits[v.y - s->predictor.y];
    return (uint32_t)(s->bit_cost * (float)bits);
}

/* A block's SATD without its DC terms, which against black come to a quarter of the SAD. */
INLINE uint32_t detail_of(const uint8_t *in_tile, int size)
{
    return dsp.satd[size](in_tile, black_tile.sample, 0) - dsp.sad[size](in_tile, black_tile.sample, 0) / 4;
}

/* The cost of any vector within bounds. */
uint32_t match_cost(const search *s, vector v, compare_fn *compare);

/* The best whole-pel vector by SAD downhill of `starts`, which may lie out of bounds. */
match search_whole_pel(const search *s, const vector *starts, int count);

/* Looks for a better valley than `best` lies in, on rings of doubling radius. */
match search_widely(const search *s, match best);

/* Takes up to `rounds` half-pel steps from `best`, whose cost must come from `compare`. */
match search_half_pel(const search *s, match best, compare_fn *compare, int rounds);

#endif
