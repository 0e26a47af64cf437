/* NEON kernels for the DCT and its coefficients. */
#include "dsp/neon.h"

#if HAS_NEON

static int16_t transposed_basis[8][8], transposed_ffmpeg_basis[8][8];

INLINE void load_rows(int16x8_t rows[8], const int16_t *values)
{
    UNROLLED(8)
    for (int y = 0; y < 8; y++)
        rows[y] = vld1q_s16(values + 8 * y);
}

/* One row of a product: `weights` times the rows of `right`, rounded and saturated. */
INLINE int16x8_t combined(int16x8_t weights, const int16x8_t right[8], rounding r)
{
    int32x4_t low = vdupq_n_s32(r.offset), high = low, shift = vdupq_n_s32(-r.shift);
#define ADD_ROW(k) /* a lane must be a constant */                                                 \
    low = vmlal_laneq_s16(low, vget_low_s16(right[k]), weights, k),                                \
    high = vmlal_high_laneq_s16(high, right[k], weights, k)
    ADD_ROW(0), ADD_ROW(1), ADD_ROW(2), ADD_ROW(3), ADD_ROW(4), ADD_ROW(5), ADD_ROW(6), ADD_ROW(7);
#undef ADD_ROW
    return vqmovn_high_s32(vqmovn_s32(vshlq_s32(low, shift)), vshlq_s32(high, shift));
}

/* left * in * right. In FFmpeg's transform, the first pass rounds as `in` calls for. */
INLINE void multiply(int16_t out[64], const int16_t *left, const int16_t in[64],
                     const int16_t *right, bool as_ffmpeg, rounding second)
{
    int16x8_t basis[8], rows[8];
    load_rows(basis, right);
    UNROLLED(8)
    for (int y = 0; y < 8; y++)
        rows[y] = combined(vld1q_s16(in + 8 * y), basis,
                           as_ffmpeg ? ffmpeg_first_pass(in, y) : to_nearest(DCT_FIRST_SHIFT));
    UNROLLED(8)
    for (int y = 0; y < 8; y++)
        vst1q_s16(out + 8 * y, combined(vld1q_s16(left + 8 * y), rows, second));
}

static void subtract(int16_t out[64], const uint8_t *a, const uint8_t *b)
{
    UNROLLED(8)
    for (int y = 0; y < 8; y++)
        vst1q_s16(out + 8 * y, difference(a + y * TILE_STRIDE, b + y * TILE_STRIDE));
}

static void transform(int16_t coefficients[64], const int16_t values[64])
{
    multiply(coefficients, (const int16_t *)dct_basis, values, (const int16_t *)transposed_basis,
             false, to_nearest(FDCT_SECOND_SHIFT));
}

static void forward_dct(int16_t coefficients[64], const uint8_t *source, const uint8_t *prediction)
{
    int16_t residual[64];
    subtract(residual, source, prediction);
    transform(coefficients, residual);
}

static void inverse_dct(int16_t residual[64], const int16_t coefficients[64])
{
    multiply(residual, (const int16_t *)transposed_basis, coefficients, (const int16_t *)dct_basis,
             false, to_nearest(IDCT_SECOND_SHIFT));
}

static void inverse_dct_as_ffmpeg(int16_t residual[64], const int16_t coefficients[64])
{
    multiply(residual, (const int16_t *)transposed_ffmpeg_basis, coefficients,
             (const int16_t *)ffmpeg_basis, true, ffmpeg_second_pass());
}

static void add_residual(uint8_t *out, ptrdiff_t stride, const int16_t residual[64])
{
    UNROLLED(8)
    for (int y = 0; y < 8; y++, out += stride) {
        int16x8_t samples = vreinterpretq_s16_u16(vmovl_u8(vld1_u8(out)));
        vst1_u8(out, vqmovun_s16(vqaddq_s16(samples, vld1q_s16(residual + 8 * y))));
    }
}

/* Each byte holds the bit for its place in a row, if that coefficient exceeds its threshold. */
INLINE uint8x16_t two_rows_of_bits(const int16_t *coefficients, const int16_t *thresholds)
{
    uint8x16_t exceeds[2], places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    for (int y = 0; y < 2; y++)
        exceeds[y] = vreinterpretq_u8_u16(
            vcgtq_s16(vqabsq_s16(vld1q_s16(coefficients + 8 * y)), vld1q_s16(thresholds + 8 * y)));
    return vandq_u8(vuzp1q_u8(exceeds[0], exceeds[1]), places);
}

static uint64_t significant(const int16_t coefficients[64], const int16_t thresholds[64])
{
    uint8x16_t bits[4];
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        bits[i] = two_rows_of_bits(coefficients + 16 * i, thresholds + 16 * i);
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

INLINE void scale_levels(int16_t coefficients[64], const int16_t levels[64],
                         const uint8_t matrix[64], int qscale, int bias, bool odd)
{
    const uint16x8_t one = vdupq_n_u16(1);
    for (int i = 0; i < 64; i += 8) {
        int16x8_t level = vld1q_s16(levels + i);
        uint16x8_t step = vmull_u8(vld1_u8(matrix + i), vdup_n_u8((uint8_t)qscale));
        uint16x8_t twice =
            vmlaq_n_u16(vdupq_n_u16((uint16_t)bias), vreinterpretq_u16_s16(vabsq_s16(level)), 2);
        int32x4_t shift = vdupq_n_s32(odd ? -4 : -5);
        uint32x4_t low = vshlq_u32(vmull_u16(vget_low_u16(twice), vget_low_u16(step)), shift);
        uint32x4_t high = vshlq_u32(vmull_high_u16(twice, step), shift);
        uint16x8_t magnitude = vminq_u16(vqmovn_high_u32(vqmovn_u32(low), high), vdupq_n_u16(4095));
        if (odd)
            magnitude = vminq_u16(vorrq_u16(vqsubq_u16(magnitude, one), one), magnitude);
        int16x8_t sign = vmaxq_s16(vminq_s16(level, vdupq_n_s16(1)), vdupq_n_s16(-1));
        int16x8_t value = vmulq_s16(vreinterpretq_s16_u16(magnitude), sign);
        vst1q_s16(coefficients + i,
                  vmaxq_s16(vminq_s16(value, vdupq_n_s16(2047)), vdupq_n_s16(-2048)));
    }
}

static void dequantise(int16_t coefficients[64], const int16_t levels[64], const uint8_t matrix[64],
                       int qscale, int bias)
{
    scale_levels(coefficients, levels, matrix, qscale, bias, true);
}

static void dequantise_finely(int16_t coefficients[64], const int16_t levels[64],
                              const uint8_t matrix[64], int scale, int bias)
{
    scale_levels(coefficients, levels, matrix, scale, bias, false);
}

void use_neon_to_transform(dsp_table *table)
{
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < 8; j++) {
            transposed_basis[i][j] = dct_basis[j][i];
            transposed_ffmpeg_basis[i][j] = ffmpeg_basis[j][i];
        }
    table->forward_dct = forward_dct;
    table->subtract = subtract;
    table->transform = transform;
    table->inverse_dct = inverse_dct;
    table->inverse_dct_as_ffmpeg = inverse_dct_as_ffmpeg;
    table->add_residual = add_residual;
    table->significant = significant;
    table->dequantise = dequantise;
    table->dequantise_finely = dequantise_finely;
}

#endif
