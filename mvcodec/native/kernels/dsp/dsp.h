/* Sample and coefficient kernels. Every version of a kernel gives the same result. */
#ifndef MVCODEC_DSP_H
#define MVCODEC_DSP_H

#include "picture.h"

/* A tile holds one macroblock in 24 rows of 16: luma, then Cb and Cr side by side. */
enum { TILE_STRIDE = 16, TILE_CHROMA = 256, TILE_SIZE = 384 };
typedef struct {
    ALIGNED uint8_t sample[TILE_SIZE];
} tile;

INLINE int tile_offset(int block) { return (block >> 1) * 8 * TILE_STRIDE + (block & 1) * 8; }

enum { SIZE_16, SIZE_8 };
enum { HALF_X = 1, HALF_Y = 2, ROUND_DOWN = 4, AVERAGE = 8 }; /* the flags of a phase */
enum { SIMD_SCALAR, SIMD_AVX2, SIMD_NEON };

/* The forward transform's output is this many times the standard's coefficients. */
enum { DCT_GAIN = 8 };

typedef struct {
    const uint8_t *sample;
    int32_t width, height;
    int32_t flags; /* ROUND_DOWN and AVERAGE, for what is interpolated from it */
} plane;

/* Where a corner of a macroblock lies in the source of a warp: in 256ths of a luma sample from
 * its top left edge, and at most 2^23 either way. */
typedef struct {
    int32_t at[2];
} knot;

/* A block whose levels are to be added to its samples. */
typedef struct {
    uint8_t *start;
    int32_t stride;
    int16_t scale;   /* as `dequantise` takes it, or `dequantise_finely` */
    int16_t dc_step; /* if it is intra */
} coded_block;

enum { MAX_CODED_BLOCKS = 64 };

/* How the levels of some blocks become their residual. */
typedef struct {
    const uint8_t *matrix;
    int32_t bias;
    bool intra, fine;
    bool odd_sum; /* MPEG-2's mismatch control */
    bool as_ffmpeg;
} scaling;

typedef uint32_t compare_fn(const uint8_t *in_tile, const uint8_t *other, ptrdiff_t stride);

typedef struct {
    /* Indexed by SIZE_16 or SIZE_8. SATD is the 8x8 Hadamard magnitude sum over four. */
    compare_fn *sad[2];
    compare_fn *ssd[2];
    compare_fn *satd[2];
    /* Reads one more column for HALF_X and one more row for HALF_Y. With AVERAGE, the result
     * is averaged with what `out` holds. */
    void (*interpolate[2])(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                           ptrdiff_t in_stride, int phase);
    /* MPEG-4's eight taps, at `x` and `y` quarters of a sample. Reads one more column or row where
     * those are not 0, and no further. `flags` has ROUND_DOWN and AVERAGE. */
    void (*interpolate_finely[2])(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                                  ptrdiff_t in_stride, int x, int y, int flags);
    /* `interpolate` for a Cb and a Cr block at once. */
    void (*interpolate_pair)(uint8_t *cb, uint8_t *cr, ptrdiff_t out_stride, const uint8_t *cb_in,
                             const uint8_t *cr_in, ptrdiff_t in_stride, int phase);

    void (*block_errors)(uint32_t squared[BLOCKS], const tile *a, const tile *b);
    /* Transforms the difference between two 8x8 blocks of tiles. */
    void (*forward_dct)(int16_t coefficients[64], const uint8_t *source, const uint8_t *prediction);
    void (*inverse_dct)(int16_t residual[64], const int16_t coefficients[64]);
    /* The same, with the weights and the roundings of FFmpeg's "simple" transform. */
    void (*inverse_dct_as_ffmpeg)(int16_t residual[64], const int16_t coefficients[64]);
    void (*add_residual)(uint8_t *in_out, ptrdiff_t stride, const int16_t residual[64]);
    /* Bit i is set where coefficient i's magnitude exceeds its threshold. */
    uint64_t (*significant)(const int16_t coefficients[64], const int16_t thresholds[64]);
    /* Applies `level_magnitude` to each level, keeps its sign and saturates to 12 bits. */
    void (*dequantise)(int16_t coefficients[64], const int16_t levels[64], const uint8_t matrix[64],
                       int qscale, int bias);
    /* MPEG-2's: `scale` is twice `qscale`, or from its table, and nothing is made odd. */
    void (*dequantise_finely)(int16_t coefficients[64], const int16_t levels[64],
                              const uint8_t matrix[64], int scale, int bias);
    /* Dequantises and transforms up to MAX_CODED_BLOCKS, and adds them to their samples. Intra
     * blocks replace theirs. */
    void (*add_blocks)(const coded_block *blocks, const block_levels *levels, int count,
                       const scaling *how);
    /* Averages 2x2 cells of two rows into `width` samples, a multiple of 8. */
    void (*halve_row)(uint8_t *out, const uint8_t *upper, const uint8_t *lower, int width);
    /* The difference between two 8x8 blocks of tiles. */
    void (*subtract)(int16_t out[64], const uint8_t *a, const uint8_t *b);
    /* The forward transform of values within +-510. */
    void (*transform)(int16_t coefficients[64], const int16_t values[64]);
    /* Multiplies each coefficient r by u = tolerance / (tolerance + r^2). Returns the sum of the
     * u, each in 256ths. */
    int (*temper)(int16_t coefficients[64], float tolerance);
    /* The transpose of `interpolate`, without its division: adds `gain` times each value, which is
     * within +-8191, to all the samples that this phase would have averaged for it. */
    void (*spread)(float *sums, ptrdiff_t stride, const int16_t values[64], float gain, int phase);
    /* The sum of the coefficients' squares, each times its weight. */
    float (*weighted_energy)(const int16_t coefficients[64], const float weights[64]);
    /* Fills a luma or a chroma block from the quadrilateral between four knots. */
    void (*warp[2])(uint8_t *out, ptrdiff_t stride, const plane *in, const knot upper[2],
                    const knot lower[2]);
} dsp_table;

/* The eight taps reach past a block's `size` + 1 samples, and find them mirrored there. */
INLINE int mirrored(int i, int size) { return i < 0 ? -1 - i : i > size ? 2 * size + 1 - i : i; }

/* What a positive level stands for: `bias` is 1 in non-intra blocks, and `step` is the
 * quantiser times the matrix entry. Outside MPEG-2, mismatch control makes the result `odd`. */
INLINE int level_magnitude(int level, int step, int bias, int odd)
{
    int magnitude = (2 * level + bias) * step >> 4;
    return magnitude ? (magnitude - odd) | odd : 0;
}

INLINE int16_t intra_dc(const block_levels levels, const coded_block *block)
{
    return (int16_t)clamp(block->dc_step * levels[0], -2048, 2047);
}

void dequantise_block(int16_t coefficients[64], const block_levels levels, const coded_block *block,
                      const scaling *how);
void add_blocks_in_steps(const coded_block *blocks, const block_levels *levels, int count,
                         const scaling *how);

/* Both transforms are two products with `dct_basis`, which is the orthonormal basis times
 * 2^14.5 so that its first row is exact. The first pass keeps four fractional bits and
 * saturates to 16; a basis row's magnitudes sum to at most 2^16, so 32 bits hold the second. */
enum { DCT_FIRST_SHIFT = 10, IDCT_SECOND_SHIFT = 19, FDCT_SECOND_SHIFT = 16 };
/* What a pass adds before it shifts. */
typedef struct {
    int32_t offset, shift;
} rounding;
/* Halves round down. A flat MPEG-4 block often lands on one, and FFmpeg rounds it so. */
INLINE rounding to_nearest(int shift) { return (rounding){(1 << (shift - 1)) - 1, shift}; }
extern const int16_t dct_basis[8][8]; /* [frequency][position] */

/* FFmpeg's basis is twice as large, with 16383 for 2^14. A first row with nothing but its DC comes
 * out exact all the same. The second pass may wrap, on coefficients that no picture has. */
extern int16_t ffmpeg_basis[8][8];
INLINE rounding ffmpeg_first_pass(const int16_t coefficients[64], int row)
{
    const int16_t *c = coefficients;
    bool flat = !row && !(c[1] | c[2] | c[3] | c[4] | c[5] | c[6] | c[7]);
    return (rounding){1024 + (flat ? c[0] : 0), 11};
}
INLINE rounding ffmpeg_second_pass(void) { return (rounding){32 * 16383, 20}; }

enum { WARP_TAPS = 8 };
extern const int8_t warp_taps[16][WARP_TAPS]; /* by 16ths of a sample, in 64ths */

extern dsp_table dsp;
extern const tile black_tile;

/* The raster indices of a block's levels that are not zero. */
INLINE uint64_t nonzero_levels(const block_levels levels)
{
    static const int16_t zeros[64];
    return dsp.significant(levels, zeros);
}

/* Fills `table` with the best kernels, unless `level` is SIMD_SCALAR; returns which they are. */
EXPORT int mv_fill_dsp(dsp_table *table, int level);

void use_portable_quarters(dsp_table *table);
#if HAS_AVX2
void use_avx2_for_blocks(dsp_table *table);
void use_avx2_for_quarters(dsp_table *table);
void use_avx2_to_match(dsp_table *table);
void use_avx2_to_predict(dsp_table *table);
void use_avx2_to_transform(dsp_table *table);
void use_avx2_to_weigh(dsp_table *table);
#elif HAS_NEON
void use_neon_to_match(dsp_table *table);
void use_neon_to_predict(dsp_table *table);
void use_neon_to_transform(dsp_table *table);
#endif

#endif
