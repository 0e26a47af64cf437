/* NEON versions of the rough kernels. */
#include "dsp/neon.h"
#include "dsp/rough.h"

#if HAS_NEON

/* Sixteen samples: one row, or two of a small block. */
INLINE uint8x16_t sixteen(const uint8_t *p, ptrdiff_t stride, int side)
{
    return side == 16 ? vld1q_u8(p) : two_rows_of_8(p, stride);
}

INLINE uint16x8_t add_sad(uint16x8_t sum, uint8x16_t a, uint8x16_t b)
{
    return vpadalq_u8(sum, vabdq_u8(a, b));
}

INLINE uint32x4_t totals(const uint16x8_t sum[4])
{
    return vpaddlq_u16(vpaddq_u16(vpaddq_u16(sum[0], sum[1]), vpaddq_u16(sum[2], sum[3])));
}

INLINE void sad_of_four(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                        ptrdiff_t stride, int side)
{
    uint16x8_t sum[4] = {0};
    UNROLLED(16)
    for (int y = 0; y < side; y += 16 / side) {
        uint8x16_t row = sixteen(a + y * TILE_STRIDE, TILE_STRIDE, side);
        UNROLLED(4)
        for (int i = 0; i < 4; i++)
            sum[i] = add_sad(sum[i], row, sixteen(others[i] + y * stride, stride, side));
    }
    vst1q_u32(sums, totals(sum));
}

static void sad_of_four_16(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                           ptrdiff_t stride)
{
    sad_of_four(sums, a, others, stride, 16);
}

static void sad_of_four_8(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                          ptrdiff_t stride)
{
    sad_of_four(sums, a, others, stride, 8);
}

/* One row, with zeros after that of a small block. */
INLINE uint8x16_t row_of(const uint8_t *p, int side)
{
    return side == 16 ? vld1q_u8(p) : vcombine_u8(vld1_u8(p), vdup_n_u8(0));
}

/* A row as it is, and moved half a sample each way. */
typedef struct {
    uint8x16_t level, left, right;
} phases;

INLINE phases phases_at(const uint8_t *p, margins room, int side)
{
    uint8x16_t level = row_of(p, side);
    return (phases){level, vrhaddq_u8(level, row_of(p - room.left, side)),
                    vrhaddq_u8(level, row_of(p + room.right, side))};
}

INLINE phases between(phases a, phases b)
{
    return (phases){vrhaddq_u8(a.level, b.level), vrhaddq_u8(a.left, b.left),
                    vrhaddq_u8(a.right, b.right)};
}

INLINE void sad_around(uint32_t sums[8], const uint8_t *a, const uint8_t *centre, ptrdiff_t stride,
                       margins room, int side)
{
    uint16x8_t sum[8] = {0};
    phases row = phases_at(centre, room, side);
    phases above = between(phases_at(centre - room.up * stride, room, side), row);
    for (int y = 0; y < side; y++) {
        phases next = phases_at(centre += y < side - 1 || room.down ? stride : 0, room, side);
        phases below = between(row, next);
        uint8x16_t wanted = row_of(a + y * TILE_STRIDE, side);
        uint8x16_t moved[8] = {row.left,   row.right,   above.level, below.level,
                               above.left, below.right, above.right, below.left};
        UNROLLED(8)
        for (int i = 0; i < 8; i++)
            sum[i] = add_sad(sum[i], wanted, moved[i]);
        row = next, above = below;
    }
    vst1q_u32(sums, totals(sum)), vst1q_u32(sums + 4, totals(sum + 4));
}

static void sad_around_16(uint32_t sums[8], const uint8_t *a, const uint8_t *centre,
                          ptrdiff_t stride, margins room)
{
    sad_around(sums, a, centre, stride, room, 16);
}

static void sad_around_8(uint32_t sums[8], const uint8_t *a, const uint8_t *centre,
                         ptrdiff_t stride, margins room)
{
    sad_around(sums, a, centre, stride, room, 8);
}

/* A row of one block. */
typedef int16x8_t lanes;
#define LANEWISE INLINE
LANEWISE lanes plus(lanes a, lanes b) { return vaddq_s16(a, b); }
LANEWISE lanes minus(lanes a, lanes b) { return vsubq_s16(a, b); }
LANEWISE lanes times(lanes a, int16_t fraction) { return vqrdmulhq_n_s16(a, fraction); }
LANEWISE lanes first_halves(lanes a, lanes b) { return vzip1q_s16(a, b); }
LANEWISE lanes last_halves(lanes a, lanes b) { return vzip2q_s16(a, b); }
#define WHOLE_ROWS
#include "dsp/chen.h"

static void transform_pair(int16_t coefficients[2][64], const uint8_t *source,
                           const uint8_t *prediction)
{
    for (int block = 0; block < 2; block++, source += 8, prediction += 8) {
        lanes x[8];
        UNROLLED(8)
        for (int y = 0; y < 8; y++)
            x[y] =
                vshlq_n_s16(difference(source + y * TILE_STRIDE, prediction + y * TILE_STRIDE), 1);
        chen_transform(x);
        UNROLLED(8)
        for (int y = 0; y < 8; y++)
            vst1q_s16(coefficients[block] + 8 * y, x[y]);
    }
}

INLINE uint16x8_t upper_product(uint16x8_t a, uint16x8_t b)
{
    return vuzp2q_u16(vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                      vreinterpretq_u16_u32(vmull_high_u16(a, b)));
}

static void quantise(int16_t levels[64], tally *sums, const int16_t coefficients[64],
                     const rounder *r)
{
    const uint16x8_t one = vdupq_n_u16(1), odd = vdupq_n_u16((uint16_t)r->odd);
    uint16x8_t price = vdupq_n_u16(0), total = price, clipped = price;
    int32x4_t error = vdupq_n_s32(0);
    for (int i = 0; i < 64; i += 8) {
        lanes given = vld1q_s16(coefficients + i), magnitude = vabsq_s16(given);
        uint16x8_t kept = vcgtq_s16(magnitude, vld1q_s16(r->threshold + i));
        if (!vmaxvq_u16(kept)) { /* as most rows are */
            vst1q_s16(levels + i, vdupq_n_s16(0));
            continue;
        }
        uint16x8_t dividend = vaddq_u16(vreinterpretq_u16_s16(magnitude), vld1q_u16(r->early + i));
        uint16x8_t wanted = upper_product(dividend, vld1q_u16(r->reciprocal + i));
        wanted = vandq_u16(vmaxq_u16(wanted, one), kept);
        uint16x8_t level = vminq_u16(wanted, vdupq_n_u16((uint16_t)r->max_level));
        lanes positive = vreinterpretq_s16_u16(level);
        vst1q_s16(levels + i, vbslq_s16(vcltzq_s16(given), vnegq_s16(positive), positive));

        uint16x8_t halves = vmlaq_n_u16(vdupq_n_u16((uint16_t)r->bias), level, 2);
        uint16x8_t even = vshrq_n_u16(vmulq_u16(halves, vld1q_u16(r->step + i)), 4);
        lanes value = vreinterpretq_s16_u16(vandq_u16(vorrq_u16(vsubq_u16(even, odd), odd), kept));
        lanes gap = minus(minus(vshlq_n_s16(value, 3), magnitude), magnitude);
        error =
            vmlal_high_s16(vmlal_s16(error, vget_low_s16(value), vget_low_s16(gap)), value, gap);

        uint16x8_t steps = vsubq_u16(vminq_u16(level, vdupq_n_u16(DEAREST_LEVEL)), one);
        uint16x8_t each = vmlaq_n_u16(vld1q_u16(r->price + i), steps, PRICE_OF_STEP);
        price = vaddq_u16(price, vandq_u16(each, kept));
        total = vaddq_u16(total, level), clipped = vsubq_u16(clipped, vcgtq_u16(wanted, level));
    }
    *sums = (tally){vaddvq_s32(error), vaddvq_u16(price), (int32_t)vaddlvq_u16(total),
                    vaddvq_u16(clipped)};
}

void use_neon_roughly(rough_table *table)
{
    *table = (rough_table){
        .sad_of_four = {sad_of_four_16, sad_of_four_8},
        .sad_around = {sad_around_16, sad_around_8},
        .transform_pair = transform_pair,
        .quantise = quantise,
    };
}

#endif
