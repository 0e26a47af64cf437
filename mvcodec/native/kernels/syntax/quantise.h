/* Choosing the levels of one block by rate and distortion. */
#ifndef MVCODEC_QUANTISE_H
#define MVCODEC_QUANTISE_H

#include "dsp/rough.h"

/* Scan position -> raster index. */
extern const uint8_t zigzag[64], vertical_scan[64];

/* What a syntax charges for coefficients. Levels past PRICED_LEVELS cost the same as it. */
enum { PRICED_LEVELS = 128 };
typedef struct {
    uint8_t bits[PRICED_LEVELS + 1][64][2]; /* [level][run][is it the block's last] */
    int leading_one_saving;                 /* for a level of 1 at scan position 0 */
    int empty_bits;                         /* for a block with no run and level at all */
    int max_level;
} coefficient_prices;

/* One quantiser, for either intra or non-intra blocks. */
typedef struct {
    rounder rule;
    uint32_t reciprocal[64]; /* 2^30 / step, rounded up */
    const coefficient_prices *prices;
    int first; /* scan position of the first run-length coded coefficient */
} quantiser;

typedef struct {
    float error_change; /* squared error, against leaving every coefficient zero */
    int bits;
    int count;    /* of levels; `levels` is written only if there are any */
    bool clipped; /* a level was too large for the syntax */
} quantised;

/* For one `memset`, GCC would use an instruction that is slow to start. */
INLINE void clear_levels(block_levels levels)
{
    UNROLLED(4)
    for (int i = 0; i < 64; i += 16)
        memset(levels + i, 0, 16 * sizeof *levels);
}

void prepare_scan(void);
/* A coefficient under the share `dead_zone` of the first level is never coded. */
void make_quantiser(quantiser *q, const picture *pic, int qscale, bool intra,
                    const coefficient_prices *prices, float dead_zone);

/* With `trellis`, finds the levels with the least error + lambda * bits; otherwise rounds. Each
 * coefficient's squared error is multiplied by its entry in `weights`. */
quantised quantise_block(block_levels levels, const int16_t coefficients[64], const quantiser *q,
                         const float weights[64], float lambda, bool trellis);

/* The same, nearly, for MPEG-1 and MPEG-2 with every error alike. `bits` is an estimate, and
 * `count` only zero or not. */
quantised quantise_roughly(block_levels levels, const int16_t coefficients[64], const quantiser *q,
                           float lambda, bool trellis);

/* Turns a set of raster indices into the set of their scan positions. */
uint64_t in_scan_order(uint64_t raster_mask);

#endif
