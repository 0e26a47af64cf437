/* Kernels that only the encoder's choices rest on, and that so may approximate. Every version of
 * one still gives the same result. */
#ifndef MVCODEC_ROUGH_H
#define MVCODEC_ROUGH_H

#include "dsp/dsp.h"

/* On each side of a block, 1 if there are more samples and 0 if not. */
typedef struct {
    uint8_t left, right, up, down;
} margins;

/* How to quantise all of a block's coefficients at once. */
typedef struct {
    ALIGNED int16_t threshold[64];     /* a coefficient no larger than this becomes zero */
    uint16_t step[64], reciprocal[64]; /* 2^16 / step */
    uint16_t early[64];                /* added before dividing */
    uint16_t price[64];                /* of a level of 1, in quarters of a bit */
    int32_t bias, odd;                 /* see `level_magnitude` */
    int32_t max_level;
} rounder;

/* A larger level costs this many quarters of a bit more for each step, up to this level. */
enum { PRICE_OF_STEP = 6, DEAREST_LEVEL = 9 };

typedef struct {
    int32_t error_change; /* in squared error, times DCT_GAIN */
    int32_t price;        /* in quarters of a bit */
    int32_t total;        /* of the levels' magnitudes */
    int32_t clipped;      /* how many were over `max_level` */
} tally;

typedef struct {
    /* Indexed by SIZE_16 or SIZE_8, as is the next. */
    void (*sad_of_four[2])(uint32_t sums[4], const uint8_t *in_tile, const uint8_t *const others[4],
                           ptrdiff_t stride);
    /* The SADs half a sample to the left, right, up and down; then up left, down right, up right
     * and down left, where it takes the mean of two means. Past a margin, the block's own samples
     * stand in. */
    void (*sad_around[2])(uint32_t sums[8], const uint8_t *in_tile, const uint8_t *centre,
                          ptrdiff_t stride, margins room);
    /* `forward_dct` of two blocks that lie side by side, to within a few of its units. */
    void (*transform_pair)(int16_t coefficients[2][64], const uint8_t *source,
                           const uint8_t *prediction);
    /* No coefficient is over 2^14, and no step over 2^13. */
    void (*quantise)(int16_t levels[64], tally *sums, const int16_t coefficients[64],
                     const rounder *r);
} rough_table;

extern rough_table rough;

/* `level` is what `mv_fill_dsp` has returned. */
EXPORT void mv_fill_rough(rough_table *table, int level);

#if HAS_AVX2
void use_avx2_roughly(rough_table *table);
#elif HAS_NEON
void use_neon_roughly(rough_table *table);
#endif

#endif
