/* NEON kernels that interpolate and halve samples. */
#include "dsp/neon.h"

#if HAS_NEON

/* Rows of 16 samples; or of 8 here and 8 `apart`. */
typedef struct {
    uint8_t *start;
    ptrdiff_t stride, apart;
} strip;

INLINE uint8x16_t get_row(strip from, ptrdiff_t at, bool split)
{
    return split ? two_rows_of_8(from.start + at, from.apart) : vld1q_u8(from.start + at);
}

INLINE void put_row(strip to, ptrdiff_t at, uint8x16_t v, bool split, bool average)
{
    if (average)
        v = vrhaddq_u8(v, get_row(to, at, split));
    if (split) {
        vst1_u8(to.start + at, vget_low_u8(v));
        vst1_u8(to.start + at + to.apart, vget_high_u8(v));
    } else {
        vst1q_u8(to.start + at, v);
    }
}

/* The sums of each sample and the next. */
INLINE uint16x8x2_t pair_sums(strip in, ptrdiff_t at, bool split)
{
    uint8x16_t left = get_row(in, at, split), right = get_row(in, at + 1, split);
    return (uint16x8x2_t){
        {vaddl_u8(vget_low_u8(left), vget_low_u8(right)), vaddl_high_u8(left, right)}};
}

INLINE void interpolate_diagonal(strip out, strip in, int phase, int rows, bool split, bool average)
{
    uint16x8_t half = vdupq_n_u16(phase & ROUND_DOWN ? 1 : 2);
    uint16x8x2_t upper = pair_sums(in, 0, split);
    UNROLLED(4)
    for (int y = 0; y < rows; y++) {
        uint16x8x2_t lower = pair_sums(in, (y + 1) * in.stride, split);
        uint16x8_t low = vaddq_u16(vaddq_u16(upper.val[0], lower.val[0]), half);
        uint16x8_t high = vaddq_u16(vaddq_u16(upper.val[1], lower.val[1]), half);
        put_row(out, y * out.stride, vshrn_high_n_u16(vshrn_n_u16(low, 2), high, 2), split,
                average);
        upper = lower;
    }
}

INLINE void interpolate_as(strip out, strip in, int phase, int rows, bool split, bool average)
{
    ptrdiff_t next = phase & HALF_Y ? in.stride : 1;
    if (phase & HALF_X && phase & HALF_Y) {
        interpolate_diagonal(out, in, phase, rows, split, average);
    } else if (!(phase & (HALF_X | HALF_Y))) {
        UNROLLED(8)
        for (int y = 0; y < rows; y++)
            put_row(out, y * out.stride, get_row(in, y * in.stride, split), split, average);
    } else {
        uint8x16_t down = vdupq_n_u8(!!(phase & ROUND_DOWN));
        UNROLLED(8)
        for (int y = 0; y < rows; y++) {
            uint8x16_t a = get_row(in, y * in.stride, split);
            uint8x16_t b = get_row(in, y * in.stride + next, split), mean = vrhaddq_u8(a, b);
            if (phase & ROUND_DOWN)
                mean = vsubq_u8(mean, vandq_u8(veorq_u8(a, b), down));
            put_row(out, y * out.stride, mean, split, average);
        }
    }
}

/* Each branch is compiled with its flags as constants. */
INLINE void interpolate(strip out, strip in, int phase, int rows, bool split)
{
    if (phase & AVERAGE)
        interpolate_as(out, in, phase, rows, split, true);
    else
        interpolate_as(out, in, phase, rows, split, false);
}

static void interpolate_16(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                           ptrdiff_t in_stride, int phase)
{
    interpolate((strip){out, out_stride, 0}, (strip){(uint8_t *)in, in_stride, 0}, phase, 16,
                false);
}

/* Its upper and lower halves lie side by side. */
static void interpolate_8(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                          ptrdiff_t in_stride, int phase)
{
    interpolate((strip){out, out_stride, 4 * out_stride},
                (strip){(uint8_t *)in, in_stride, 4 * in_stride}, phase, 4, true);
}

static void interpolate_pair(uint8_t *cb, uint8_t *cr, ptrdiff_t out_stride, const uint8_t *cb_in,
                             const uint8_t *cr_in, ptrdiff_t in_stride, int phase)
{
    interpolate((strip){cb, out_stride, cr - cb},
                (strip){(uint8_t *)cb_in, in_stride, cr_in - cb_in}, phase, 8, true);
}

static void halve_row(uint8_t *out, const uint8_t *upper, const uint8_t *lower, int width)
{
    for (ptrdiff_t x = 0; x < width; x += 8) {
        uint16x8_t sum = vpadalq_u8(vpaddlq_u8(vld1q_u8(upper + 2 * x)), vld1q_u8(lower + 2 * x));
        vst1_u8(out + x, vrshrn_n_u16(sum, 2));
    }
}

void use_neon_to_predict(dsp_table *table)
{
    table->interpolate[SIZE_16] = interpolate_16;
    table->interpolate[SIZE_8] = interpolate_8;
    table->interpolate_pair = interpolate_pair;
    table->halve_row = halve_row;
}

#endif
