/* NEON kernels that compare two blocks. */
#include "dsp/neon.h"

#if HAS_NEON

static uint32_t sad_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    uint16x8_t sum = vdupq_n_u16(0); /* at most 32 * 255 in a lane */
    UNROLLED(16)
    for (int y = 0; y < 16; y++, b += stride)
        sum = vpadalq_u8(sum, vabdq_u8(vld1q_u8(a + y * TILE_STRIDE), vld1q_u8(b)));
    return vaddlvq_u16(sum);
}

static uint32_t sad_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    uint16x8_t sum = vdupq_n_u16(0);
    UNROLLED(8)
    for (int y = 0; y < 8; y++, b += stride)
        sum = vabal_u8(sum, vld1_u8(a + y * TILE_STRIDE), vld1_u8(b));
    return vaddlvq_u16(sum);
}

/* Of eight rows of 16, the sums of the squared differences in the left half and in the right. */
INLINE uint32x2_t halves_errors(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    uint32x4_t left = vdupq_n_u32(0), right = left;
    UNROLLED(8)
    for (int y = 0; y < 8; y++, b += stride) {
        uint8x16_t gap = vabdq_u8(vld1q_u8(a + y * TILE_STRIDE), vld1q_u8(b));
        left = vpadalq_u16(left, vmull_u8(vget_low_u8(gap), vget_low_u8(gap)));
        right = vpadalq_u16(right, vmull_high_u8(gap, gap));
    }
    uint32x4_t pairs = vpaddq_u32(left, right);
    return vget_low_u32(vpaddq_u32(pairs, pairs));
}

static uint32_t ssd_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    return vaddv_u32(vadd_u32(halves_errors(a, b, stride),
                              halves_errors(a + 8 * TILE_STRIDE, b + 8 * stride, stride)));
}

static uint32_t ssd_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    uint32x4_t sum = vdupq_n_u32(0);
    UNROLLED(8)
    for (int y = 0; y < 8; y++, b += stride) {
        uint8x8_t gap = vabd_u8(vld1_u8(a + y * TILE_STRIDE), vld1_u8(b));
        sum = vpadalq_u16(sum, vmull_u8(gap, gap));
    }
    return vaddvq_u32(sum);
}

static void block_errors(uint32_t squared[BLOCKS], const tile *a, const tile *b)
{
    for (int block = 0; block < BLOCKS; block += 2) {
        int i = tile_offset(block);
        vst1_u32(squared + block, halves_errors(a->sample + i, b->sample + i, TILE_STRIDE));
    }
}

INLINE void butterflies(int16x8_t *row, int count, int distance)
{
    UNROLLED(8)
    for (int i = 0; i < count; i++)
        if (!(i & distance)) {
            int16x8_t sum = vaddq_s16(row[i], row[i + distance]);
            row[i + distance] = vsubq_s16(row[i], row[i + distance]);
            row[i] = sum;
        }
}

/* Finishes the Hadamard transform of two rows along their length; returns half its magnitudes.
 * Each unzipping brings the next pairs side by side, and the last butterfly is never done, since
 * |a + b| + |a - b| = 2 max(|a|, |b|). */
INLINE int16x8_t row_magnitudes(int16x8_t a, int16x8_t b)
{
    UNROLLED(2)
    for (int round = 0; round < 2; round++) {
        int16x8_t even = vuzp1q_s16(a, b), odd = vuzp2q_s16(a, b);
        a = vaddq_s16(even, odd), b = vsubq_s16(even, odd);
    }
    return vpmaxq_s16(vabsq_s16(a), vabsq_s16(b));
}

/* Half the sum of an 8x8 block's magnitudes. Each is at most 32 * 255, so four fit 16 bits. */
INLINE uint32_t half_hadamard_sum(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    int16x8_t row[8], sum = vdupq_n_s16(0);
    UNROLLED(8)
    for (int y = 0; y < 8; y++, b += stride)
        row[y] = difference(a + y * TILE_STRIDE, b);
    butterflies(row, 8, 1);
    butterflies(row, 8, 2);
    butterflies(row, 8, 4);
    UNROLLED(4)
    for (int y = 0; y < 8; y += 2)
        sum = vaddq_s16(sum, row_magnitudes(row[y], row[y + 1]));
    return (uint32_t)vaddlvq_s16(sum);
}

static uint32_t satd_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    uint32_t sum = 0;
    for (int y = 0; y < 16; y += 8)
        for (int x = 0; x < 16; x += 8)
            sum += half_hadamard_sum(a + y * TILE_STRIDE + x, b + y * stride + x, stride);
    return sum >> 1;
}

static uint32_t satd_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    return half_hadamard_sum(a, b, stride) >> 1;
}

void use_neon_to_match(dsp_table *table)
{
    table->sad[SIZE_16] = sad_16;
    table->sad[SIZE_8] = sad_8;
    table->ssd[SIZE_16] = ssd_16;
    table->ssd[SIZE_8] = ssd_8;
    table->satd[SIZE_16] = satd_16;
    table->satd[SIZE_8] = satd_8;
    table->block_errors = block_errors;
}

#endif
