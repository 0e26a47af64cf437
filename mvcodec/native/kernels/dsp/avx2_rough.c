/* AVX2 versions of the rough kernels. */
#include "dsp/avx2.h"
#include "dsp/rough.h"

#if HAS_AVX2

/* Each argument is two partial sums, as a SAD leaves them; they come out as four totals. */
HELPER __m128i totals(__m128i a, __m128i b, __m128i c, __m128i d)
{
    __m128i first = _mm_or_si128(a, _mm_slli_epi64(b, 32));
    __m128i last = _mm_or_si128(c, _mm_slli_epi64(d, 32));
    return _mm_add_epi32(_mm_unpacklo_epi64(first, last), _mm_unpackhi_epi64(first, last));
}

/* Sixteen samples: one row, or two of a small block. */
HELPER __m128i sixteen(const uint8_t *p, ptrdiff_t stride, int side)
{
    return side == 16 ? load_16(p) : two_rows_of_8(p, stride);
}

HELPER void sad_of_four(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                        ptrdiff_t stride, int side)
{
    __m128i sum[4] = {_mm_setzero_si128(), _mm_setzero_si128(), _mm_setzero_si128(),
                      _mm_setzero_si128()};
    UNROLLED(2) /* with more, GCC puts off the sums, and runs out of registers */
    for (int y = 0; y < side; y += 16 / side) {
        __m128i row = sixteen(a + y * TILE_STRIDE, TILE_STRIDE, side);
        UNROLLED(4)
        for (int i = 0; i < 4; i++)
            sum[i] = _mm_add_epi16(
                sum[i], _mm_sad_epu8(row, sixteen(others[i] + y * stride, stride, side)));
    }
    _mm_storeu_si128((void *)sums, totals(sum[0], sum[1], sum[2], sum[3]));
}

KERNEL void sad_of_four_16(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                           ptrdiff_t stride)
{
    sad_of_four(sums, a, others, stride, 16);
}

KERNEL void sad_of_four_8(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                          ptrdiff_t stride)
{
    sad_of_four(sums, a, others, stride, 8);
}

/* A row twice over, and the same moved half a sample to the left and to the right. */
typedef struct {
    __m256i level, sideways;
} wide_row;

HELPER wide_row wide_row_at(const uint8_t *p, margins room)
{
    __m256i level = _mm256_broadcastsi128_si256(load_16(p));
    __m256i beside = _mm256_set_m128i(load_16(p + room.right), load_16(p - room.left));
    return (wide_row){level, _mm256_avg_epu8(level, beside)};
}

HELPER __m256i add_wide_sad(__m256i sum, __m256i a, __m256i b)
{
    return _mm256_add_epi16(sum, _mm256_sad_epu8(a, b));
}

HELPER __m128i low(__m256i v) { return _mm256_castsi256_si128(v); }
HELPER __m128i high(__m256i v) { return _mm256_extracti128_si256(v, 1); }

KERNEL void sad_around_16(uint32_t sums[8], const uint8_t *a, const uint8_t *centre,
                          ptrdiff_t stride, margins room)
{
    __m256i sideways = _mm256_setzero_si256(), up = sideways, down = sideways, upright = sideways;
    wide_row before = wide_row_at(centre - room.up * stride, room), row = wide_row_at(centre, room);
    __m256i above = _mm256_avg_epu8(before.level, row.level);
    __m256i corners_above = _mm256_avg_epu8(before.sideways, row.sideways);
    UNROLLED(4)
    for (int y = 0; y < 16; y++) {
        wide_row next = wide_row_at(centre += y < 15 || room.down ? stride : 0, room);
        __m256i wanted = _mm256_broadcastsi128_si256(load_16(a + y * TILE_STRIDE));
        __m256i below = _mm256_avg_epu8(row.level, next.level);
        __m256i corners_below = _mm256_avg_epu8(row.sideways, next.sideways);
        sideways = add_wide_sad(sideways, wanted, row.sideways);
        upright = add_wide_sad(upright, wanted, _mm256_blend_epi32(above, below, 0xF0));
        up = add_wide_sad(up, wanted, corners_above);
        down = add_wide_sad(down, wanted, corners_below);
        row = next, above = below, corners_above = corners_below;
    }
    _mm_storeu_si128((void *)sums,
                     totals(low(sideways), high(sideways), low(upright), high(upright)));
    _mm_storeu_si128((void *)(sums + 4), totals(low(up), high(down), high(up), low(down)));
}

/* The same at half the width. */
typedef struct {
    __m128i level, sideways;
} narrow_row;

HELPER __m128i twice(const uint8_t *p) { return _mm_broadcastq_epi64(load_8(p)); }

HELPER narrow_row narrow_row_at(const uint8_t *p, margins room)
{
    __m128i level = twice(p), beside = two_rows_of_8(p - room.left, room.left + room.right);
    return (narrow_row){level, _mm_avg_epu8(level, beside)};
}

HELPER __m128i add_sad(__m128i sum, __m128i a, __m128i b)
{
    return _mm_add_epi16(sum, _mm_sad_epu8(a, b));
}

KERNEL void sad_around_8(uint32_t sums[8], const uint8_t *a, const uint8_t *centre,
                         ptrdiff_t stride, margins room)
{
    __m128i sideways = _mm_setzero_si128(), up = sideways, down = sideways, upright = sideways;
    narrow_row before = narrow_row_at(centre - room.up * stride, room),
               row = narrow_row_at(centre, room);
    __m128i above = _mm_avg_epu8(before.level, row.level);
    __m128i corners_above = _mm_avg_epu8(before.sideways, row.sideways);
    UNROLLED(8)
    for (int y = 0; y < 8; y++) {
        narrow_row next = narrow_row_at(centre += y < 7 || room.down ? stride : 0, room);
        __m128i wanted = twice(a + y * TILE_STRIDE), below = _mm_avg_epu8(row.level, next.level);
        __m128i corners_below = _mm_avg_epu8(row.sideways, next.sideways);
        sideways = add_sad(sideways, wanted, row.sideways);
        upright = add_sad(upright, wanted, _mm_blend_epi32(above, below, 0xC));
        up = add_sad(up, wanted, corners_above);
        down = add_sad(down, wanted, corners_below);
        row = next, above = below, corners_above = corners_below;
    }
    _mm_storeu_si128((void *)sums, _mm_packus_epi32(sideways, upright));
    __m128i corners = _mm_packus_epi32(up, down); /* up left, up right, down left, down right */
    _mm_storeu_si128((void *)(sums + 4), _mm_shuffle_epi32(corners, _MM_SHUFFLE(2, 1, 3, 0)));
}

/* A row of each of two blocks. */
typedef __m256i lanes;
#define LANEWISE HELPER
LANEWISE lanes plus(lanes a, lanes b) { return _mm256_add_epi16(a, b); }
LANEWISE lanes minus(lanes a, lanes b) { return _mm256_sub_epi16(a, b); }
LANEWISE lanes times(lanes a, int16_t fraction)
{
    return _mm256_mulhrs_epi16(a, _mm256_set1_epi16(fraction));
}
LANEWISE lanes first_halves(lanes a, lanes b) { return _mm256_unpacklo_epi16(a, b); }
LANEWISE lanes last_halves(lanes a, lanes b) { return _mm256_unpackhi_epi16(a, b); }
#define WHOLE_ROWS
#include "dsp/chen.h"

KERNEL void transform_pair(int16_t coefficients[2][64], const uint8_t *source,
                           const uint8_t *prediction)
{
    lanes x[8];
    UNROLLED(8)
    for (int y = 0; y < 8; y++) {
        x[y] = difference(load_16(source + y * TILE_STRIDE), load_16(prediction + y * TILE_STRIDE));
        x[y] = plus(x[y], x[y]);
    }
    chen_transform(x);
    UNROLLED(4)
    for (int y = 0; y < 8; y += 2) { /* as wide as they will be loaded, or that would stall */
        store_32(coefficients[0] + 8 * y, _mm256_inserti128_si256(x[y], low(x[y + 1]), 1));
        store_32(coefficients[1] + 8 * y,
                 _mm256_blend_epi32(x[y + 1], _mm256_castsi128_si256(high(x[y])), 0x0F));
    }
}

HELPER __m256i all(int value) { return _mm256_set1_epi16((int16_t)value); }

KERNEL void quantise(int16_t levels[64], tally *sums, const int16_t coefficients[64],
                     const rounder *r)
{
    const __m256i one = all(1), odd = all(r->odd);
    __m256i error = all(0), price = error, total = error, clipped = error;
    UNROLLED(4)
    for (int i = 0; i < 64; i += 16) {
        __m256i given = load_32(coefficients + i), magnitude = _mm256_abs_epi16(given);
        __m256i kept = _mm256_cmpgt_epi16(magnitude, load_32(r->threshold + i));
        __m256i wanted =
            _mm256_mulhi_epu16(plus(magnitude, load_32(r->early + i)), load_32(r->reciprocal + i));
        wanted = _mm256_and_si256(_mm256_max_epi16(wanted, one), kept);
        __m256i level = _mm256_min_epi16(wanted, all(r->max_level));
        store_32(levels + i, _mm256_sign_epi16(level, given));

        __m256i halves = plus(plus(level, level), all(r->bias));
        __m256i value = _mm256_srli_epi16(_mm256_mullo_epi16(halves, load_32(r->step + i)), 4);
        value = _mm256_and_si256(_mm256_or_si256(minus(value, odd), odd), kept);
        __m256i gap = minus(minus(_mm256_slli_epi16(value, 3), magnitude), magnitude);
        error = _mm256_add_epi32(error, _mm256_madd_epi16(value, gap));

        __m256i steps = minus(_mm256_min_epi16(level, all(DEAREST_LEVEL)), one);
        __m256i each = plus(load_32(r->price + i), _mm256_mullo_epi16(steps, all(PRICE_OF_STEP)));
        price = plus(price, _mm256_and_si256(each, kept));
        total = plus(total, level), clipped = minus(clipped, _mm256_cmpgt_epi16(wanted, level));
    }
    __m256i first = _mm256_hadd_epi32(error, _mm256_madd_epi16(price, one));
    __m256i all_four =
        _mm256_hadd_epi32(first, _mm256_madd_epi16(_mm256_hadd_epi16(total, clipped), one));
    _mm_storeu_si128((void *)sums, _mm_add_epi32(low(all_four), high(all_four)));
}

void use_avx2_roughly(rough_table *table)
{
    *table = (rough_table){
        .sad_of_four = {sad_of_four_16, sad_of_four_8},
        .sad_around = {sad_around_16, sad_around_8},
        .transform_pair = transform_pair,
        .quantise = quantise,
    };
}

#endif
