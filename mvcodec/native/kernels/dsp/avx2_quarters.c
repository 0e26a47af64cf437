/* AVX2 kernels for quarter-pel interpolation. Samples stay 16 bits wide between the two passes. */
#include "dsp/avx2.h"

#if HAS_AVX2

/* For each size and pair of taps, where `row_bytes` has the two samples of each output. */
static ALIGNED int8_t tap_places[2][4][32];

/* Of 17 samples, the first 16 and the last 16. Of 9, in each lane, the first 8 and the last 8. */
HELPER __m256i row_bytes(const uint8_t *in, int size)
{
    return size == 16 ? two_rows_of_16(in, 1) : _mm256_castsi128_si256(two_rows_of_8(in, 1));
}

HELPER __m256i widened(const uint8_t *in, int size)
{
    return _mm256_cvtepu8_epi16(load_row(in, size));
}

/* `up` is 1 or 0 in every word. */
HELPER __m256i finish(__m256i sum, __m256i nearer, int quarters, __m256i up)
{
    sum = _mm256_srai_epi16(_mm256_add_epi16(sum, _mm256_add_epi16(up, _mm256_set1_epi16(15))), 5);
    sum = _mm256_min_epi16(_mm256_max_epi16(sum, _mm256_setzero_si256()), _mm256_set1_epi16(255));
    if (quarters == 2)
        return sum;
    return _mm256_srli_epi16(_mm256_add_epi16(_mm256_add_epi16(sum, nearer), up), 1);
}

HELPER __m256i along(const uint8_t *in, int quarters, __m256i up, int size)
{
    static const int8_t taps[4][2] = {{-1, 3}, {-6, 20}, {20, -6}, {3, -1}};
    __m256i bytes = row_bytes(in, size), sum = _mm256_setzero_si256();
    UNROLLED(4)
    for (int k = 0; k < 4; k++) {
        __m256i pairs = _mm256_shuffle_epi8(bytes, load_32(tap_places[size == 8][k]));
        __m256i weights = _mm256_set1_epi16((int16_t)(taps[k][1] * 256 | (uint8_t)taps[k][0]));
        sum = _mm256_add_epi16(sum, _mm256_maddubs_epi16(pairs, weights));
    }
    return finish(sum, widened(in + (quarters == 3), size), quarters, up);
}

HELPER __m256i downward(const __m256i *rows, int y, int quarters, __m256i up, int size)
{
    __m256i pair[4];
    UNROLLED(4)
    for (int k = 0; k < 4; k++)
        pair[k] = _mm256_add_epi16(rows[mirrored(y - k, size)], rows[mirrored(y + 1 + k, size)]);
    /* 20 a - 6 b + 3 c - d, as 20 a + 3 (c - 2 b) - d */
    __m256i middle = _mm256_sub_epi16(pair[2], _mm256_add_epi16(pair[1], pair[1]));
    __m256i sum = _mm256_add_epi16(_mm256_mullo_epi16(pair[0], _mm256_set1_epi16(20)),
                                   _mm256_mullo_epi16(middle, _mm256_set1_epi16(3)));
    return finish(_mm256_sub_epi16(sum, pair[3]), rows[y + (quarters == 3)], quarters, up);
}

HELPER void interpolate(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in, ptrdiff_t in_stride,
                        int across, int down, int flags, int size)
{
    __m256i rows[17], up = _mm256_set1_epi16(!(flags & ROUND_DOWN));
    for (int y = 0; y < size + !!down; y++, in += in_stride)
        rows[y] = across ? along(in, across, up, size) : widened(in, size);
    UNROLLED(16)
    for (int y = 0; y < size; y++, out += out_stride) {
        __m256i words = down ? downward(rows, y, down, up, size) : rows[y];
        __m128i low = _mm256_castsi256_si128(words);
        __m128i row = size == 16 ? pack_bytes(words) : _mm_packus_epi16(low, low);
        store_row(out, flags & AVERAGE ? _mm_avg_epu8(row, load_row(out, size)) : row, size);
    }
}

KERNEL void interpolate_16(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                           ptrdiff_t in_stride, int x, int y, int flags)
{
    interpolate(out, out_stride, in, in_stride, x, y, flags, 16);
}

KERNEL void interpolate_8(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                          ptrdiff_t in_stride, int x, int y, int flags)
{
    interpolate(out, out_stride, in, in_stride, x, y, flags, 8);
}

void use_avx2_for_quarters(dsp_table *table)
{
    for (int k = 0; k < 4; k++)
        for (int i = 0; i < 32; i++) {
            int x = i / 2, wanted = x + 2 * k + i % 2 - 3, narrow = mirrored(wanted, 8);
            tap_places[SIZE_16][k][i] = (int8_t)(mirrored(wanted, 16) - x / 8);
            tap_places[SIZE_8][k][i] = (int8_t)(x >= 8 ? -1 : narrow == 8 ? 15 : narrow);
        }
    table->interpolate_finely[SIZE_16] = interpolate_16;
    table->interpolate_finely[SIZE_8] = interpolate_8;
}

#endif
