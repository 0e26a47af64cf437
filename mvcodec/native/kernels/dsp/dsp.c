/* The portable kernels: the definition of each, in loops that compilers vectorise. */
#include "dsp/warp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

dsp_table dsp;
const tile black_tile;

const int16_t dct_basis[8][8] = {
    {8192, 8192, 8192, 8192, 8192, 8192, 8192, 8192},
    {11363, 9633, 6436, 2260, -2260, -6436, -9633, -11363},
    {10703, 4433, -4433, -10703, -10703, -4433, 4433, 10703},
    {9633, -2260, -11363, -6436, 6436, 11363, 2260, -9633},
    {8192, -8192, -8192, 8192, 8192, -8192, -8192, 8192},
    {6436, -11363, 2260, 9633, -9633, -2260, 11363, -6436},
    {4433, -10703, 10703, -4433, -4433, 10703, -10703, 4433},
    {2260, -6436, 9633, -11363, 11363, -9633, 6436, -2260},
};

int16_t ffmpeg_basis[8][8];

static void prepare_ffmpeg_basis(void)
{
    static const int16_t cosines[9] = {16383, 22725, 21407, 19266, 16383, 12873, 8867, 4520, 0};
    for (int frequency = 0; frequency < 8; frequency++)
        for (int position = 0; position < 8; position++) {
            int angle = abs((frequency * (2 * position + 1) + 16) % 32 - 16); /* in 16ths of pi */
            ffmpeg_basis[frequency][position] =
                (int16_t)(angle > 8 ? -cosines[16 - angle] : cosines[angle]);
        }
}

/* The luma filters of H.266. */
const int8_t warp_taps[16][WARP_TAPS] = {
    {0, 0, 0, 64, 0, 0, 0, 0},        {0, 1, -3, 63, 4, -2, 1, 0},
    {-1, 2, -5, 62, 8, -3, 1, 0},     {-1, 3, -8, 60, 13, -4, 1, 0},
    {-1, 4, -10, 58, 17, -5, 1, 0},   {-1, 4, -11, 52, 26, -8, 3, -1},
    {-1, 3, -9, 47, 31, -10, 4, -1},  {-1, 4, -11, 45, 34, -10, 4, -1},
    {-1, 4, -11, 40, 40, -11, 4, -1}, {-1, 4, -10, 34, 45, -11, 4, -1},
    {-1, 4, -10, 31, 47, -9, 3, -1},  {-1, 3, -8, 26, 52, -11, 4, -1},
    {0, 1, -5, 17, 58, -10, 4, -1},   {0, 1, -4, 13, 60, -8, 3, -1},
    {0, 1, -3, 8, 62, -5, 2, -1},     {0, 1, -2, 4, 63, -3, 1, 0},
};

INLINE uint32_t sad(const uint8_t *a, const uint8_t *b, ptrdiff_t stride, int size)
{
    int sum = 0;
    for (int y = 0; y < size; y++, a += TILE_STRIDE, b += stride)
        UNROLLED(1) /* unrolled, the row is no longer seen as one vector operation */
    for (int x = 0; x < size; x++)
        sum += abs(a[x] - b[x]);
    return (uint32_t)sum;
}

static uint32_t sad_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    return sad(a, b, stride, 16);
}

static uint32_t sad_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    return sad(a, b, stride, 8);
}

static uint32_t ssd_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    int sum = 0;
    for (int y = 0; y < 16; y++, a += TILE_STRIDE, b += stride)
        UNROLLED(1)
    for (int x = 0; x < 16; x++)
        sum += (int16_t)(a[x] - b[x]) * (int16_t)(a[x] - b[x]);
    return (uint32_t)sum;
}

INLINE void subtract(int16_t out[64], const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            out[8 * y + x] = (int16_t)(a[y * TILE_STRIDE + x] - b[y * stride + x]);
}

static void subtract_tiles(int16_t out[64], const uint8_t *a, const uint8_t *b)
{
    subtract(out, a, b, TILE_STRIDE);
}

static uint32_t ssd_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    int16_t differences[64];
    subtract(differences, a, b, stride);
    int sum = 0;
    for (int i = 0; i < 64; i++)
        sum += differences[i] * differences[i];
    return (uint32_t)sum;
}

/* Six rounds of this perfect-shuffle butterfly make the 64-point Hadamard transform. */
INLINE void butterflies(int16_t *restrict out, const int16_t *restrict in)
{
    for (int i = 0; i < 32; i++) {
        out[2 * i] = (int16_t)(in[i] + in[i + 32]);
        out[2 * i + 1] = (int16_t)(in[i] - in[i + 32]);
    }
}

static uint32_t hadamard_sum(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    int16_t even[64], odd[64]; /* at most 64 * 255 */
    subtract(even, a, b, stride);
    for (int round = 0; round < 3; round++) {
        butterflies(odd, even);
        butterflies(even, odd);
    }
    int sum = 0;
    for (int i = 0; i < 64; i++)
        sum += abs(even[i]);
    return (uint32_t)sum;
}

static uint32_t satd_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    uint32_t sum = 0;
    for (int y = 0; y < 16; y += 8)
        for (int x = 0; x < 16; x += 8)
            sum += hadamard_sum(a + y * TILE_STRIDE + x, b + y * stride + x, stride);
    return sum >> 2;
}

static uint32_t satd_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    return hadamard_sum(a, b, stride) >> 2;
}

INLINE void interpolate(uint8_t *restrict out, ptrdiff_t out_stride, const uint8_t *restrict in,
                        ptrdiff_t in_stride, int phase, int size)
{
    int up = !(phase & ROUND_DOWN), halves = phase & (HALF_X | HALF_Y);
    ptrdiff_t next = halves == HALF_X ? 1 : in_stride;
    for (int y = 0; y < size; y++, out += out_stride, in += in_stride) {
        uint8_t row[16];
        if (!halves)
            memcpy(row, in, (size_t)size);
        else if (halves != (HALF_X | HALF_Y))
            UNROLLED(1)
        for (int x = 0; x < size; x++)
            row[x] = (uint8_t)((in[x] + in[x + next] + up) >> 1);
        else UNROLLED(1)
        for (int x = 0; x < size; x++)
            row[x] = (uint8_t)((in[x] + in[x + 1] + in[x + next] + in[x + next + 1] + 1 + up) >> 2);
        if (phase & AVERAGE)
            UNROLLED(1)
        for (int x = 0; x < size; x++)
            row[x] = (uint8_t)((out[x] + row[x] + 1) >> 1);
        memcpy(out, row, (size_t)size);
    }
}

static void interpolate_16(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                           ptrdiff_t in_stride, int phase)
{
    interpolate(out, out_stride, in, in_stride, phase, 16);
}

static void interpolate_8(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                          ptrdiff_t in_stride, int phase)
{
    interpolate(out, out_stride, in, in_stride, phase, 8);
}

static void interpolate_pair(uint8_t *cb, uint8_t *cr, ptrdiff_t out_stride, const uint8_t *cb_in,
                             const uint8_t *cr_in, ptrdiff_t in_stride, int phase)
{
    interpolate_8(cb, out_stride, cb_in, in_stride, phase);
    interpolate_8(cr, out_stride, cr_in, in_stride, phase);
}

/* Two blocks lie side by side, and whole rows vectorise best: a mask picks out the left one. */
static void block_errors(uint32_t squared[BLOCKS], const tile *a, const tile *b)
{
    static const int16_t on_left[TILE_STRIDE] = {-1, -1, -1, -1, -1, -1, -1, -1};
    for (int block = 0; block < BLOCKS; block += 2) {
        int both = 0, left = 0;
        const uint8_t *p = a->sample + tile_offset(block), *q = b->sample + tile_offset(block);
        for (int y = 0; y < 8; y++, p += TILE_STRIDE, q += TILE_STRIDE)
            UNROLLED(1)
        for (int x = 0; x < TILE_STRIDE; x++) {
            int16_t difference = (int16_t)(p[x] - q[x]);
            both += difference * difference;
            left += difference * (int16_t)(difference & on_left[x]);
        }
        squared[block] = (uint32_t)left, squared[block + 1] = (uint32_t)(both - left);
    }
}

/* A row of left * right, rounded and saturated; either factor may be read transposed. */
INLINE void multiply_row(int16_t *restrict out, int row, const int16_t *left, bool flip_left,
                         const int16_t *right, bool flip_right, rounding r)
{
    for (int column = 0; column < 8; column++) {
        uint32_t sum = (uint32_t)r.offset;
        for (int k = 0; k < 8; k++)
            sum += (uint32_t)(left[flip_left ? 8 * k + row : 8 * row + k] *
                              right[flip_right ? 8 * column + k : 8 * k + column]);
        out[8 * row + column] = (int16_t)clamp((int32_t)sum >> r.shift, INT16_MIN, INT16_MAX);
    }
}

INLINE void multiply(int16_t *restrict out, const int16_t *left, bool flip_left,
                     const int16_t *right, bool flip_right, rounding r)
{
    for (int row = 0; row < 8; row++)
        multiply_row(out, row, left, flip_left, right, flip_right, r);
}

static void transform(int16_t coefficients[64], const int16_t values[64])
{
    const int16_t *basis = (const int16_t *)dct_basis;
    int16_t rows[64];
    multiply(rows, values, false, basis, true, to_nearest(DCT_FIRST_SHIFT));
    multiply(coefficients, basis, false, rows, false, to_nearest(FDCT_SECOND_SHIFT));
}

static void forward_dct(int16_t coefficients[64], const uint8_t *source, const uint8_t *prediction)
{
    int16_t residual[64];
    subtract(residual, source, prediction, TILE_STRIDE);
    transform(coefficients, residual);
}

static void inverse_dct(int16_t residual[64], const int16_t coefficients[64])
{
    const int16_t *basis = (const int16_t *)dct_basis;
    int16_t rows[64];
    multiply(rows, coefficients, false, basis, false, to_nearest(DCT_FIRST_SHIFT));
    multiply(residual, basis, true, rows, false, to_nearest(IDCT_SECOND_SHIFT));
}

static void inverse_dct_as_ffmpeg(int16_t residual[64], const int16_t coefficients[64])
{
    const int16_t *basis = (const int16_t *)ffmpeg_basis;
    int16_t rows[64];
    for (int row = 0; row < 8; row++)
        multiply_row(rows, row, coefficients, false, basis, false,
                     ffmpeg_first_pass(coefficients, row));
    multiply(residual, basis, true, rows, false, ffmpeg_second_pass());
}

static void add_residual(uint8_t *out, ptrdiff_t stride, const int16_t residual[64])
{
    for (int y = 0; y < 8; y++, out += stride)
        for (int x = 0; x < 8; x++)
            out[x] = (uint8_t)clamp(out[x] + residual[8 * y + x], 0, 255);
}

static uint64_t significant(const int16_t coefficients[64], const int16_t thresholds[64])
{
    uint8_t flags[64];
    for (int i = 0; i < 64; i++)
        flags[i] = (coefficients[i] > thresholds[i]) | (coefficients[i] < (int16_t)-thresholds[i]);
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 8) {
        uint64_t eight = 0;
        for (int k = 0; k < 8; k++)
            eight |= (uint64_t)flags[i + k] << 8 * k;
        mask |= eight * 0x0102040810204080 >> 56 << i; /* gathers the low bit of each byte */
    }
    return mask;
}

static void dequantise(int16_t coefficients[64], const int16_t levels[64], const uint8_t matrix[64],
                       int qscale, int bias)
{
    for (int i = 0; i < 64; i++) {
        int magnitude = level_magnitude(abs(levels[i]), qscale * matrix[i], bias, 1) & -!!levels[i];
        coefficients[i] = (int16_t)clamp(levels[i] < 0 ? -magnitude : magnitude, -2048, 2047);
    }
}

static void dequantise_finely(int16_t coefficients[64], const int16_t levels[64],
                              const uint8_t matrix[64], int scale, int bias)
{
    for (int i = 0; i < 64; i++) {
        int magnitude = ((2 * abs(levels[i]) + bias) * scale * matrix[i] >> 5) & -!!levels[i];
        coefficients[i] = (int16_t)clamp(levels[i] < 0 ? -magnitude : magnitude, -2048, 2047);
    }
}

static void halve_row(uint8_t *out, const uint8_t *upper, const uint8_t *lower, int width)
{
    for (ptrdiff_t x = 0; x < width; x++)
        out[x] =
            (uint8_t)((upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2);
}

static int temper(int16_t coefficients[64], float tolerance)
{
    int sum = 0;
    for (int i = 0; i < 64; i++) {
        float r = coefficients[i], u = tolerance / (tolerance + r * r);
        coefficients[i] = (int16_t)(r * u + copysignf(0.5f, r));
        sum += (int)(256 * u);
    }
    return sum;
}

static void spread(float *sums, ptrdiff_t stride, const int16_t values[64], float gain, int phase)
{
    int across = phase & HALF_X, down = !!(phase & HALF_Y);
    for (int y = 0; y < 8 + down; y++, sums += stride) {
        int row[10] = {0};
        for (int x = 0; x < 8; x++)
            row[x + 1] = (y < 8 ? values[8 * y + x] : 0) + (down && y ? values[8 * y + x - 8] : 0);
        for (int x = 0; x < 8 + across; x++)
            sums[x] += gain * (float)(row[x + 1] + across * row[x]);
    }
}

/* Floats are summed in the order in which eight lanes would sum them. */
static float weighted_energy(const int16_t coefficients[64], const float weights[64])
{
    float sums[8] = {0};
    for (int i = 0; i < 64; i += 8)
        for (int x = 0; x < 8; x++)
            sums[x] += (float)coefficients[i + x] * (float)coefficients[i + x] * weights[i + x];
    for (int width = 4; width; width /= 2)
        for (int x = 0; x < width; x++)
            sums[x] += sums[x + width];
    return sums[0];
}

static void resample(uint8_t out[8], const uint8_t *in, ptrdiff_t stride, const windows *w,
                     int start)
{
    for (int i = start; i < start + 8; i++) {
        const uint8_t *row = in + w->offset[i];
        int16_t columns[WARP_TAPS] = {0}; /* at most 88 * 255 */
        for (int k = 0; k < WARP_TAPS; k++, row += stride)
            UNROLLED(1)
        for (int c = 0; c < WARP_TAPS; c++)
            columns[c] = (int16_t)(columns[c] + warp_taps[w->down[i]][k] * row[c]);
        int sum = 1 << 11;
        for (int c = 0; c < WARP_TAPS; c++)
            sum += warp_taps[w->across[i]][c] * columns[c];
        *out++ = (uint8_t)clamp(sum >> 12, 0, 255);
    }
}

static void warp_16(uint8_t *out, ptrdiff_t stride, const plane *in, const knot upper[2],
                    const knot lower[2])
{
    warp_block(out, stride, in, upper, lower, 4, resample);
}

static void warp_8(uint8_t *out, ptrdiff_t stride, const plane *in, const knot upper[2],
                   const knot lower[2])
{
    warp_block(out, stride, in, upper, lower, 3, resample);
}

int mv_fill_dsp(dsp_table *table, int level)
{
    prepare_ffmpeg_basis();
    *table = (dsp_table){
        .sad = {sad_16, sad_8},
        .ssd = {ssd_16, ssd_8},
        .satd = {satd_16, satd_8},
        .interpolate = {interpolate_16, interpolate_8},
        .interpolate_pair = interpolate_pair,
        .block_errors = block_errors,
        .forward_dct = forward_dct,
        .inverse_dct = inverse_dct,
        .inverse_dct_as_ffmpeg = inverse_dct_as_ffmpeg,
        .add_residual = add_residual,
        .significant = significant,
        .dequantise = dequantise,
        .dequantise_finely = dequantise_finely,
        .add_blocks = add_blocks_in_steps,
        .halve_row = halve_row,
        .subtract = subtract_tiles,
        .transform = transform,
        .temper = temper,
        .spread = spread,
        .weighted_energy = weighted_energy,
        .warp = {warp_16, warp_8},
    };
    use_portable_quarters(table);
#if HAS_AVX2
    if (level != SIMD_SCALAR && processor_has_avx2()) {
        use_avx2_to_match(table);
        use_avx2_to_predict(table);
        use_avx2_to_transform(table);
        use_avx2_to_weigh(table);
        use_avx2_for_blocks(table);
        use_avx2_for_quarters(table);
        return SIMD_AVX2;
    }
#elif HAS_NEON
    if (level != SIMD_SCALAR) {
        use_neon_to_match(table);
        use_neon_to_predict(table);
        use_neon_to_transform(table);
        return SIMD_NEON;
    }
#endif
    (void)level;
    return SIMD_SCALAR;
}
