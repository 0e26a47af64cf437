/* AVX2 kernels that compare two blocks. */
#include "dsp/avx2.h"

#if HAS_AVX2

KERNEL uint32_t sad_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    __m256i sum = _mm256_setzero_si256();
    for (int y = 0; y < 16; y += 2)
        sum = _mm256_add_epi32(sum, _mm256_sad_epu8(load_32(a + y * TILE_STRIDE),
                                                    two_rows_of_16(b + y * stride, stride)));
    return sum_of_8(sum);
}

KERNEL uint32_t sad_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    __m128i sum = _mm_setzero_si128();
    for (int y = 0; y < 8; y += 2)
        sum = _mm_add_epi32(sum, _mm_sad_epu8(two_rows_of_8(a + y * TILE_STRIDE, TILE_STRIDE),
                                              two_rows_of_8(b + y * stride, stride)));
    return sum_of_4(sum);
}

KERNEL uint32_t ssd_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    __m256i sum = _mm256_setzero_si256();
    for (int y = 0; y < 16; y++) {
        __m256i row = difference(load_16(a + y * TILE_STRIDE), load_16(b + y * stride));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(row, row));
    }
    return sum_of_8(sum);
}

KERNEL uint32_t ssd_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    __m256i sum = _mm256_setzero_si256();
    for (int y = 0; y < 8; y += 2) {
        __m256i rows = difference(two_rows_of_8(a + y * TILE_STRIDE, TILE_STRIDE),
                                  two_rows_of_8(b + y * stride, stride));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(rows, rows));
    }
    return sum_of_8(sum);
}

HELPER void butterflies(__m256i *row, int count, int distance)
{
    UNROLLED(8)
    for (int i = 0; i < count; i++)
        if (!(i & distance)) {
            __m256i sum = _mm256_add_epi16(row[i], row[i + distance]);
            row[i + distance] = _mm256_sub_epi16(row[i], row[i + distance]);
            row[i] = sum;
        }
}

/* Finishes the Hadamard transform of two rows along their length; returns half its magnitudes.
 * The last butterfly is never done, since |a + b| + |a - b| = 2 max(|a|, |b|). */
HELPER __m256i row_magnitudes(__m256i a, __m256i b)
{
    __m256i v[2] = {_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)};
    butterflies(v, 2, 1);
    __m256i w[2] = {_mm256_unpacklo_epi32(v[0], v[1]), _mm256_unpackhi_epi32(v[0], v[1])};
    butterflies(w, 2, 1);
    return _mm256_max_epi16(_mm256_abs_epi16(_mm256_unpacklo_epi64(w[0], w[1])),
                            _mm256_abs_epi16(_mm256_unpackhi_epi64(w[0], w[1])));
}

/* Sums `row_magnitudes`: each is at most 32 * 255, so four of them fit 16 signed bits. */
HELPER __m256i half_magnitudes(const __m256i *row, int count)
{
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < count; i += 2)
        sum = _mm256_add_epi16(sum, row_magnitudes(row[i], row[i + 1]));
    return _mm256_madd_epi16(sum, _mm256_set1_epi16(1));
}

KERNEL uint32_t satd_16(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    __m256i sum = _mm256_setzero_si256();
    for (int half = 0; half < 2; half++, a += 8 * TILE_STRIDE, b += 8 * stride) {
        __m256i row[8];
        for (int y = 0; y < 8; y++)
            row[y] = difference(load_16(a + y * TILE_STRIDE), load_16(b + y * stride));
        butterflies(row, 8, 1);
        butterflies(row, 8, 2);
        butterflies(row, 8, 4);
        sum = _mm256_add_epi32(sum, half_magnitudes(row, 8));
    }
    return sum_of_8(sum) >> 1;
}

KERNEL uint32_t satd_8(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    __m256i pair[4], row[4];
    for (int y = 0; y < 4; y++)
        pair[y] = difference(two_rows_of_8(a + 2 * y * TILE_STRIDE, TILE_STRIDE),
                             two_rows_of_8(b + 2 * y * stride, stride));
    butterflies(pair, 4, 1);
    butterflies(pair, 4, 2);
    for (int y = 0; y < 4; y += 2) {
        row[y] = _mm256_permute2x128_si256(pair[y], pair[y + 1], 0x20);
        row[y + 1] = _mm256_permute2x128_si256(pair[y], pair[y + 1], 0x31);
    }
    butterflies(row, 4, 1);
    return sum_of_8(half_magnitudes(row, 4)) >> 1;
}

/* Two rows at a time: absolute differences widen within lanes, and so without a shuffle. */
KERNEL void block_errors(uint32_t squared[BLOCKS], const tile *a, const tile *b)
{
    const __m256i low_bytes = _mm256_set1_epi16(0xFF);
    for (int block = 0; block < BLOCKS; block += 2) {
        __m256i sum = _mm256_setzero_si256();
        for (int y = 0, i = tile_offset(block); y < 8; y += 2, i += 2 * TILE_STRIDE) {
            __m256i p = load_32(a->sample + i), q = load_32(b->sample + i);
            __m256i gap = _mm256_sub_epi8(_mm256_max_epu8(p, q), _mm256_min_epu8(p, q));
            __m256i even = _mm256_and_si256(gap, low_bytes), odd = _mm256_srli_epi16(gap, 8);
            sum = _mm256_add_epi32(
                sum, _mm256_add_epi32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd)));
        }
        __m128i rows = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
        _mm_storel_epi64((void *)(squared + block), _mm_hadd_epi32(rows, rows));
    }
}

void use_avx2_to_match(dsp_table *table)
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
