/* AVX2 versions of the kernels in dsp.c. Only these functions are compiled for AVX2. */
#include "warp.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <string.h>

#define KERNEL static __attribute__((target("avx2")))
#define HELPER INLINE __attribute__((target("avx2")))

HELPER __m128i load_8(const void *p) { return _mm_loadl_epi64(p); }
HELPER __m128i load_16(const void *p) { return _mm_loadu_si128(p); }
HELPER __m256i load_32(const void *p) { return _mm256_loadu_si256(p); }
HELPER void store_32(void *p, __m256i v) { _mm256_storeu_si256(p, v); }
HELPER __m128i load_row(const uint8_t *p, int size) { return size == 16 ? load_16(p) : load_8(p); }

HELPER void store_row(uint8_t *p, __m128i v, int size)
{
    if (size == 16)
        _mm_storeu_si128((void *)p, v);
    else
        _mm_storel_epi64((void *)p, v);
}

HELPER __m128i two_rows_of_8(const uint8_t *p, ptrdiff_t stride)
{
    return _mm_castps_si128(_mm_loadh_pi(_mm_castsi128_ps(load_8(p)), (const void *)(p + stride)));
}

HELPER __m256i two_rows_of_16(const uint8_t *p, ptrdiff_t stride)
{
    return _mm256_set_m128i(load_16(p + stride), load_16(p));
}

HELPER __m256i difference(__m128i a, __m128i b)
{
    return _mm256_sub_epi16(_mm256_cvtepu8_epi16(a), _mm256_cvtepu8_epi16(b));
}

HELPER __m128i pack_bytes(__m256i words)
{
    return _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1));
}

HELPER uint32_t sum_of_4(__m128i v)
{
    v = _mm_add_epi32(v, _mm_unpackhi_epi64(v, v));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(v, _mm_srli_epi64(v, 32)));
}

HELPER uint32_t sum_of_8(__m256i v)
{
    return sum_of_4(_mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)));
}

/* ---- Matching ---- */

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
        __m256i rows = difference(two_rows_of_8(a + y * TILE_STRIDE, TILE_STRIDE), two_rows_of_8(b + y * stride, stride));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(rows, rows));
    }
    return sum_of_8(sum);
}

HELPER void butterflies(__m256i *row, int count, int distance)
{
#pragma GCC unroll 8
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
            sum = _mm256_add_epi32(sum, _mm256_add_epi32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd)));
        }
        __m128i rows = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
        _mm_storel_epi64((void *)(squared + block), _mm_hadd_epi32(rows, rows));
    }
}

/* ---- Prediction ---- */

/* Rows of 16 or 8 samples; or of 8 here and 8 `apart`, where `size` is PAIR. */
enum { PAIR = 0 };
typedef struct {
    uint8_t *start;
    ptrdiff_t stride, apart;
} strip;

/* Byte averages round up. With `flip` all ones they work on complements, and so round down. */
HELPER __m128i get_row(strip from, int y, int x, int size, __m128i flip)
{
    const uint8_t *p = from.start + y * from.stride + x;
    return _mm_xor_si128(size == PAIR ? two_rows_of_8(p, from.apart) : load_row(p, size), flip);
}

HELPER void put_row(strip to, int y, __m128i v, int size, bool average)
{
    uint8_t *p = to.start + y * to.stride;
    if (average)
        v = _mm_avg_epu8(v, get_row(to, y, 0, size, _mm_setzero_si128()));
    store_row(p, v, size);
    if (size == PAIR)
        store_row(p + to.apart, _mm_unpackhi_epi64(v, v), 8);
}

/* The four-sample mean from byte averages: they round up twice, which is one too many
 * exactly where a pair's sum was odd and the two pair means differ in their last bit. */
HELPER void interpolate_diagonal(strip out, strip in, __m128i flip, int size, bool average)
{
    __m128i left = get_row(in, 0, 0, size, flip), right = get_row(in, 0, 1, size, flip);
    __m128i upper = _mm_avg_epu8(left, right), upper_odd = _mm_xor_si128(left, right);
    for (int y = 0; y < max_int(size, 8); y++) {
        left = get_row(in, y + 1, 0, size, flip), right = get_row(in, y + 1, 1, size, flip);
        __m128i lower = _mm_avg_epu8(left, right), lower_odd = _mm_xor_si128(left, right);
        __m128i excess = _mm_and_si128(_mm_or_si128(upper_odd, lower_odd), _mm_xor_si128(upper, lower));
        __m128i mean = _mm_sub_epi8(_mm_avg_epu8(upper, lower), _mm_and_si128(excess, _mm_set1_epi8(1)));
        put_row(out, y, _mm_xor_si128(mean, flip), size, average);
        upper = lower, upper_odd = lower_odd;
    }
}

HELPER void interpolate_straight(strip out, strip in, int phase, __m128i flip, int size, bool average)
{
    strip next = {in.start + (phase & HALF_Y ? in.stride : 1), in.stride, in.apart};
    for (int y = 0; y < max_int(size, 8); y++) {
        __m128i mean = _mm_avg_epu8(get_row(in, y, 0, size, flip), get_row(next, y, 0, size, flip));
        put_row(out, y, _mm_xor_si128(mean, flip), size, average);
    }
}

HELPER void interpolate_as(strip out, strip in, int phase, __m128i flip, int size, bool average)
{
    if (!(phase & (HALF_X | HALF_Y)))
        for (int y = 0; y < max_int(size, 8); y++)
            put_row(out, y, get_row(in, y, 0, size, _mm_setzero_si128()), size, average);
    else if (phase & HALF_X && phase & HALF_Y)
        interpolate_diagonal(out, in, flip, size, average);
    else
        interpolate_straight(out, in, phase, flip, size, average);
}

/* Each branch is compiled with its flags as constants. */
HELPER void interpolate(strip out, strip in, int phase, int size)
{
    if (phase & AVERAGE)
        interpolate_as(out, in, phase, _mm_set1_epi8(phase & ROUND_DOWN ? -1 : 0), size, true);
    else if (phase & ROUND_DOWN)
        interpolate_as(out, in, phase, _mm_set1_epi8(-1), size, false);
    else
        interpolate_as(out, in, phase, _mm_setzero_si128(), size, false);
}

KERNEL void interpolate_16(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                           ptrdiff_t in_stride, int phase)
{
    interpolate((strip){out, out_stride, 0}, (strip){(uint8_t *)in, in_stride, 0}, phase, 16);
}

KERNEL void interpolate_8(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                          ptrdiff_t in_stride, int phase)
{
    interpolate((strip){out, out_stride, 0}, (strip){(uint8_t *)in, in_stride, 0}, phase, 8);
}

KERNEL void interpolate_pair(uint8_t *cb, uint8_t *cr, ptrdiff_t out_stride, const uint8_t *cb_in,
                             const uint8_t *cr_in, ptrdiff_t in_stride, int phase)
{
    interpolate((strip){cb, out_stride, cr - cb}, (strip){(uint8_t *)cb_in, in_stride, cr_in - cb_in},
                phase, PAIR);
}

KERNEL void halve_row(uint8_t *out, const uint8_t *upper, const uint8_t *lower, int width)
{
    const __m128i ones = _mm_set1_epi8(1);
    ptrdiff_t x = 0;
    for (; x + 16 <= width; x += 16) {
        const __m256i wide_ones = _mm256_set1_epi8(1);
        __m256i sum = _mm256_add_epi16(_mm256_maddubs_epi16(load_32(upper + 2 * x), wide_ones),
                                       _mm256_maddubs_epi16(load_32(lower + 2 * x), wide_ones));
        store_row(out + x, pack_bytes(_mm256_mulhrs_epi16(sum, _mm256_set1_epi16(1 << 13))), 16);
    }
    if (x < width) {
        __m128i sum = _mm_add_epi16(_mm_maddubs_epi16(load_16(upper + 2 * x), ones),
                                    _mm_maddubs_epi16(load_16(lower + 2 * x), ones));
        sum = _mm_mulhrs_epi16(sum, _mm_set1_epi16(1 << 13)); /* (sum + 2) >> 2 */
        store_row(out + x, _mm_packus_epi16(sum, sum), 8);
    }
}

KERNEL void filter_rows(uint8_t *restrict out, const uint8_t *in, ptrdiff_t stride, ptrdiff_t step,
                        const int8_t *restrict taps, int rows)
{
    for (; rows--; out += TILE_STRIDE, in += stride) {
        __m256i sum = _mm256_set1_epi16(32);
        for (int k = 0; k < FILTER_TAPS; k++)
            sum = _mm256_add_epi16(sum, _mm256_mullo_epi16(_mm256_cvtepu8_epi16(load_16(in + k * step)),
                                                           _mm256_set1_epi16(taps[k])));
        store_row(out, pack_bytes(_mm256_srai_epi16(sum, 6)), 16);
    }
}

/* `warp_taps`, each four times over: a row of a window leaves four sums of two. */
static ALIGNED int16_t spread_taps[16][4 * WARP_TAPS];

HELPER __m256i broadcast_8(const void *p) { return _mm256_broadcastq_epi64(load_8(p)); }

HELPER __m256i four_rows_of_8(const uint8_t *p, ptrdiff_t stride)
{
    __m256i upper = _mm256_blend_epi32(broadcast_8(p), broadcast_8(p + stride), 0x0C);
    __m256i lower = _mm256_blend_epi32(broadcast_8(p + 2 * stride), broadcast_8(p + 3 * stride), 0xC0);
    return _mm256_blend_epi32(upper, lower, 0xF0);
}

/* Eight terms that sum to one sample. */
HELPER __m256i weighted_window(const uint8_t *in, ptrdiff_t stride, const windows *w, int i)
{
    in += w->offset[i];
    __m256i across = broadcast_8(warp_taps[w->across[i]]);
    __m256i upper = _mm256_maddubs_epi16(four_rows_of_8(in, stride), across);
    __m256i lower = _mm256_maddubs_epi16(four_rows_of_8(in + 4 * stride, stride), across);
    const int16_t *down = spread_taps[w->down[i]];
    return _mm256_add_epi32(_mm256_madd_epi16(upper, load_32(down)),
                            _mm256_madd_epi16(lower, load_32(down + 16)));
}

HELPER void resample(uint8_t out[8], const uint8_t *in, ptrdiff_t stride, const windows *w, int start)
{
    __m256i pairs[4];
#pragma GCC unroll 4
    for (int i = 0; i < 8; i += 2)
        pairs[i / 2] = _mm256_hadd_epi32(weighted_window(in, stride, w, start + i),
                                         weighted_window(in, stride, w, start + i + 1));
    __m256i first = _mm256_hadd_epi32(pairs[0], pairs[1]), last = _mm256_hadd_epi32(pairs[2], pairs[3]);
    __m256i sums = _mm256_add_epi32(_mm256_permute2x128_si256(first, last, 0x21),
                                    _mm256_blend_epi32(first, last, 0xF0));
    sums = _mm256_srai_epi32(_mm256_add_epi32(sums, _mm256_set1_epi32(1 << 11)), 12);
    __m128i words = _mm_packs_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
    store_row(out, _mm_packus_epi16(words, words), 8);
}

KERNEL void warp_16(uint8_t *out, ptrdiff_t stride, const plane *in, const knot upper[2],
                    const knot lower[2])
{
    warp_block(out, stride, in, upper, lower, 4, resample);
}

KERNEL void warp_8(uint8_t *out, ptrdiff_t stride, const plane *in, const knot upper[2],
                    const knot lower[2])
{
    warp_block(out, stride, in, upper, lower, 3, resample);
}

/* ---- Transforms ---- */

/* One direction's weights, arranged for multiplying inputs 2k and 2k + 1 at once. */
typedef struct {
    ALIGNED int16_t weight[4][8][2]; /* [k][output][input & 1] */
} paired_basis;

static paired_basis forward_basis, inverse_basis;

HELPER __m256i broadcast_pair(const int16_t *pair)
{
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return _mm256_set1_epi32(both);
}

HELPER __m256i transform_row(const int16_t *row, const paired_basis *basis)
{
    __m256i sum = _mm256_set1_epi32(rounding_offset(DCT_FIRST_SHIFT));
    for (int k = 0; k < 4; k++)
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(broadcast_pair(row + 2 * k),
                                                      load_32(basis->weight[k])));
    return _mm256_srai_epi32(sum, DCT_FIRST_SHIFT);
}

HELPER __m256i combine_rows(const __m256i pairs[4], const paired_basis *basis, int output, int shift)
{
    __m256i sum = _mm256_set1_epi32(rounding_offset(shift));
    for (int k = 0; k < 4; k++)
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(pairs[k],
                                                      broadcast_pair(basis->weight[k][output])));
    return _mm256_srai_epi32(sum, shift);
}

/* Broadcasting the data in one pass and the weights in the other needs no transposition. */
HELPER void transform(int16_t out[64], const int16_t in[64], const paired_basis *basis, int shift)
{
    const __m256i interleave = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15));
    __m256i pairs[4];
    for (int k = 0; k < 4; k++)
        pairs[k] = _mm256_shuffle_epi8(_mm256_packs_epi32(transform_row(in + 16 * k, basis),
                                                          transform_row(in + 16 * k + 8, basis)),
                                       interleave);
    for (int y = 0; y < 8; y += 2) {
        __m256i rows = _mm256_packs_epi32(combine_rows(pairs, basis, y, shift),
                                          combine_rows(pairs, basis, y + 1, shift));
        store_32(out + 8 * y, _mm256_permute4x64_epi64(rows, 0xD8));
    }
}

KERNEL void forward_dct(int16_t coefficients[64], const uint8_t *source, const uint8_t *prediction)
{
    ALIGNED int16_t residual[64];
    for (int y = 0; y < 8; y += 2)
        store_32(residual + 8 * y, difference(two_rows_of_8(source + y * TILE_STRIDE, TILE_STRIDE),
                                              two_rows_of_8(prediction + y * TILE_STRIDE, TILE_STRIDE)));
    /* Keeps the residual in memory, from where a broadcast costs no shuffle. */
    __asm__("" : "+m"(residual));
    transform(coefficients, residual, &forward_basis, FDCT_SECOND_SHIFT);
}

KERNEL void inverse_dct(int16_t residual[64], const int16_t coefficients[64])
{
    transform(residual, coefficients, &inverse_basis, IDCT_SECOND_SHIFT);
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

/* ---- Quantisation ---- */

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
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(bytes, 0xD8)) << i;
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
            magnitude = _mm256_max_epi16(_mm256_or_si256(_mm256_sub_epi16(magnitude, one), one), zero);
        __m256i value = _mm256_min_epi16(_mm256_sign_epi16(magnitude, level), _mm256_set1_epi16(2047));
        store_32(coefficients + i, _mm256_max_epi16(value, _mm256_set1_epi16(-2048)));
    }
}

KERNEL void dequantise(int16_t coefficients[64], const int16_t levels[64],
                       const uint8_t matrix[64], int qscale, int bias)
{
    scale_levels(coefficients, levels, matrix, qscale, bias, true);
}

KERNEL void dequantise_finely(int16_t coefficients[64], const int16_t levels[64],
                              const uint8_t matrix[64], int scale, int bias)
{
    scale_levels(coefficients, levels, matrix, scale, bias, false);
}

void use_avx2(dsp_table *table)
{
    for (int input = 0; input < 8; input++)
        for (int output = 0; output < 8; output++) {
            forward_basis.weight[input / 2][output][input & 1] = dct_basis[output][input];
            inverse_basis.weight[input / 2][output][input & 1] = dct_basis[input][output];
        }
    for (int phase = 0; phase < 16; phase++)
        for (int i = 0; i < 4 * WARP_TAPS; i++)
            spread_taps[phase][i] = warp_taps[phase][i / 4];
    table->sad[SIZE_16] = sad_16;
    table->sad[SIZE_8] = sad_8;
    table->ssd[SIZE_16] = ssd_16;
    table->ssd[SIZE_8] = ssd_8;
    table->satd[SIZE_16] = satd_16;
    table->satd[SIZE_8] = satd_8;
    table->interpolate[SIZE_16] = interpolate_16;
    table->interpolate[SIZE_8] = interpolate_8;
    table->interpolate_pair = interpolate_pair;
    table->block_errors = block_errors;
    table->forward_dct = forward_dct;
    table->inverse_dct = inverse_dct;
    table->add_residual = add_residual;
    table->significant = significant;
    table->dequantise = dequantise;
    table->dequantise_finely = dequantise_finely;
    table->halve_row = halve_row;
    table->filter_rows = filter_rows;
    table->warp[SIZE_16] = warp_16;
    table->warp[SIZE_8] = warp_8;
}

#endif
