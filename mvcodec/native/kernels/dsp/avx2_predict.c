/* AVX2 kernels that interpolate, halve and warp samples. */
#include "dsp/avx2.h"

#if HAS_AVX2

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
        __m128i excess =
            _mm_and_si128(_mm_or_si128(upper_odd, lower_odd), _mm_xor_si128(upper, lower));
        __m128i mean =
            _mm_sub_epi8(_mm_avg_epu8(upper, lower), _mm_and_si128(excess, _mm_set1_epi8(1)));
        put_row(out, y, _mm_xor_si128(mean, flip), size, average);
        upper = lower, upper_odd = lower_odd;
    }
}

HELPER void interpolate_straight(strip out, strip in, int phase, __m128i flip, int size,
                                 bool average)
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
    interpolate((strip){cb, out_stride, cr - cb},
                (strip){(uint8_t *)cb_in, in_stride, cr_in - cb_in}, phase, PAIR);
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

/* `warp_taps`, each four times over: a row of a window leaves four sums of two. */
static ALIGNED int16_t spread_taps[16][4 * WARP_TAPS];

HELPER __m256i broadcast_8(const void *p) { return _mm256_broadcastq_epi64(load_8(p)); }

HELPER __m256i four_rows_of_8(const uint8_t *p, ptrdiff_t stride)
{
    __m256i upper = _mm256_blend_epi32(broadcast_8(p), broadcast_8(p + stride), 0x0C);
    __m256i lower =
        _mm256_blend_epi32(broadcast_8(p + 2 * stride), broadcast_8(p + 3 * stride), 0xC0);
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

HELPER void resample(uint8_t out[8], const uint8_t *in, ptrdiff_t stride, const windows *w,
                     int start)
{
    __m256i pairs[4];
    UNROLLED(4)
    for (int i = 0; i < 8; i += 2)
        pairs[i / 2] = _mm256_hadd_epi32(weighted_window(in, stride, w, start + i),
                                         weighted_window(in, stride, w, start + i + 1));
    __m256i first = _mm256_hadd_epi32(pairs[0], pairs[1]),
            last = _mm256_hadd_epi32(pairs[2], pairs[3]);
    __m256i sums = _mm256_add_epi32(_mm256_permute2x128_si256(first, last, 0x21),
                                    _mm256_blend_epi32(first, last, 0xF0));
    sums = _mm256_srai_epi32(_mm256_add_epi32(sums, _mm256_set1_epi32(1 << 11)), 12);
    __m128i words =
        _mm_packs_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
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

void use_avx2_to_predict(dsp_table *table)
{
    for (int phase = 0; phase < 16; phase++)
        for (int i = 0; i < 4 * WARP_TAPS; i++)
            spread_taps[phase][i] = warp_taps[phase][i / 4];
    table->interpolate[SIZE_16] = interpolate_16;
    table->interpolate[SIZE_8] = interpolate_8;
    table->interpolate_pair = interpolate_pair;
    table->halve_row = halve_row;
    table->warp[SIZE_16] = warp_16;
    table->warp[SIZE_8] = warp_8;
}

#endif
