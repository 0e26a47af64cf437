/* AVX2 kernels for the DCT and its coefficients. */
#include "dsp/avx2.h"

#if HAS_AVX2
#include <string.h>

/* One direction's weights, arranged for multiplying inputs 2k and 2k + 1 at once. */
typedef struct {
    ALIGNED int16_t weight[4][8][2]; /* [k][output][input & 1] */
} paired_basis;

static paired_basis forward_basis, inverse_basis, inverse_ffmpeg_basis;

HELPER __m256i broadcast_pair(const int16_t *pair)
{
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm256_set1_epi32(both);
}

HELPER __m256i transform_row(const int16_t in[64], int y, const paired_basis *basis)
{
    rounding r =
        basis == &inverse_ffmpeg_basis ? ffmpeg_first_pass(in, y) : to_nearest(DCT_FIRST_SHIFT);
    __m256i sum = _mm256_set1_epi32(r.offset);
    for (int k = 0; k < 4; k++)
        sum = _mm256_add_epi32(
            sum, _mm256_madd_epi16(broadcast_pair(in + 8 * y + 2 * k), load_32(basis->weight[k])));
    return _mm256_srai_epi32(sum, r.shift);
}

HELPER __m256i combine_rows(const __m256i pairs[4], const paired_basis *basis, int output,
                            rounding r, int height)
{
    __m256i sum = _mm256_set1_epi32(r.offset);
    for (int k = 0; k < height / 2; k++)
        sum = _mm256_add_epi32(
            sum, _mm256_madd_epi16(pairs[k], broadcast_pair(basis->weight[k][output])));
    return _mm256_srai_epi32(sum, r.shift);
}

/* Broadcasting the data in one pass and the weights in the other needs no transposition.
 * Below its first `height` rows, `in` is zero. */
HELPER void transform(int16_t out[64], const int16_t in[64], const paired_basis *basis,
                      rounding second, int height)
{
    const __m256i interleave = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15));
    __m256i pairs[4];
    UNROLLED(4)
    for (int k = 0; k < height / 2; k++)
        pairs[k] = _mm256_shuffle_epi8(_mm256_packs_epi32(transform_row(in, 2 * k, basis),
                                                          transform_row(in, 2 * k + 1, basis)),
                                       interleave);
    for (int y = 0; y < 8; y += 2) {
        __m256i rows = _mm256_packs_epi32(combine_rows(pairs, basis, y, second, height),
                                          combine_rows(pairs, basis, y + 1, second, height));
        store_32(out + 8 * y, _mm256_permute4x64_epi64(rows, 0xD8));
    }
}

KERNEL inline void subtract(int16_t out[64], const uint8_t *a, const uint8_t *b)
{
    for (int y = 0; y < 8; y += 2)
        store_32(out + 8 * y, difference(two_rows_of_8(a + y * TILE_STRIDE, TILE_STRIDE),
                                         two_rows_of_8(b + y * TILE_STRIDE, TILE_STRIDE)));
}

KERNEL void forward_dct(int16_t coefficients[64], const uint8_t *source, const uint8_t *prediction)
{
    ALIGNED int16_t residual[64];
    subtract(residual, source, prediction);
    /* Keeps the residual in memory, from where a broadcast costs no shuffle. */
    KEEP_IN_MEMORY(residual);
    transform(coefficients, residual, &forward_basis, to_nearest(FDCT_SECOND_SHIFT), 8);
}

KERNEL void transform_values(int16_t coefficients[64], const int16_t values[64])
{
    transform(coefficients, values, &forward_basis, to_nearest(FDCT_SECOND_SHIFT), 8);
}

HELPER void invert(int16_t residual[64], const int16_t coefficients[64], const paired_basis *basis,
                   rounding second)
{
    __m256i lower = _mm256_or_si256(load_32(coefficients + 32), load_32(coefficients + 48));
    if (_mm256_testz_si256(lower, lower))
        transform(residual, coefficients, basis, second, 4);
    else
        transform(residual, coefficients, basis, second, 8);
}

KERNEL void inverse_dct(int16_t residual[64], const int16_t coefficients[64])
{
    invert(residual, coefficients, &inverse_basis, to_nearest(IDCT_SECOND_SHIFT));
}

KERNEL void inverse_dct_as_ffmpeg(int16_t residual[64], const int16_t coefficients[64])
{
    invert(residual, coefficients, &inverse_ffmpeg_basis, ffmpeg_second_pass());
}

KERNEL void add_residual(uint8_t *out, ptrdiff_t stride, const int16_t residual[64])
{
    for (int y = 0; y < 8; y += 2, out += 2 * stride) {
        __m256i samples = _mm256_cvtepu8_epi16(two_rows_of_8(out, stride));
        __m128i rows = pack_bytes(_mm256_adds_epi16(samples, load_32(residual + 8 * y)));
        store_row(out, rows, 8);
        store_row(out + stride, _mm_unpackhi_epi64(rows, rows), 8);
    }
}

HELPER __m256i exceeds(const int16_t *coefficients, const int16_t *thresholds)
{
    return _mm256_cmpgt_epi16(_mm256_abs_epi16(load_32(coefficients)), load_32(thresholds));
}

KERNEL uint64_t significant(const int16_t coefficients[64], const int16_t thresholds[64])
{
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i bytes = _mm256_packs_epi16(exceeds(coefficients + i, thresholds + i),
                                           exceeds(coefficients + i + 16, thresholds + i + 16));
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(bytes, 0xD8))
                << i;
    }
    return mask;
}

HELPER void scale_levels(int16_t coefficients[64], const int16_t levels[64],
                         const uint8_t matrix[64], int qscale, int bias, bool odd)
{
    const __m256i one = _mm256_set1_epi16(1), zero = _mm256_setzero_si256();
    for (int i = 0; i < 64; i += 16) {
        __m256i level = load_32(levels + i);
        __m256i step = _mm256_mullo_epi16(_mm256_cvtepu8_epi16(load_16(matrix + i)),
                                          _mm256_set1_epi16((int16_t)qscale));
        __m256i twice = _mm256_add_epi16(_mm256_slli_epi16(_mm256_abs_epi16(level), 1),
                                         _mm256_set1_epi16((int16_t)bias));
        /* A product past 16 bits will saturate anyway, so all ones can stand for it. */
        __m256i overflow = _mm256_cmpgt_epi16(_mm256_mulhi_epu16(twice, step), zero);
        __m256i product = _mm256_mullo_epi16(twice, step);
        __m256i magnitude = _mm256_or_si256(_mm256_srli_epi16(product, odd ? 4 : 5),
                                            _mm256_srli_epi16(overflow, 4));
        if (odd)
            magnitude =
                _mm256_max_epi16(_mm256_or_si256(_mm256_sub_epi16(magnitude, one), one), zero);
        __m256i value =
            _mm256_min_epi16(_mm256_sign_epi16(magnitude, level), _mm256_set1_epi16(2047));
        store_32(coefficients + i, _mm256_max_epi16(value, _mm256_set1_epi16(-2048)));
    }
}

KERNEL void dequantise(int16_t coefficients[64], const int16_t levels[64], const uint8_t matrix[64],
                       int qscale, int bias)
{
    scale_levels(coefficients, levels, matrix, qscale, bias, true);
}

KERNEL void dequantise_finely(int16_t coefficients[64], const int16_t levels[64],
                              const uint8_t matrix[64], int scale, int bias)
{
    scale_levels(coefficients, levels, matrix, scale, bias, false);
}

void use_avx2_to_transform(dsp_table *table)
{
    for (int input = 0; input < 8; input++)
        for (int output = 0; output < 8; output++) {
            forward_basis.weight[input / 2][output][input & 1] = dct_basis[output][input];
            inverse_basis.weight[input / 2][output][input & 1] = dct_basis[input][output];
            inverse_ffmpeg_basis.weight[input / 2][output][input & 1] = ffmpeg_basis[input][output];
        }
    table->forward_dct = forward_dct;
    table->subtract = subtract;
    table->transform = transform_values;
    table->inverse_dct = inverse_dct;
    table->inverse_dct_as_ffmpeg = inverse_dct_as_ffmpeg;
    table->add_residual = add_residual;
    table->significant = significant;
    table->dequantise = dequantise;
    table->dequantise_finely = dequantise_finely;
}

#endif
