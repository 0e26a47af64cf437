/* The AVX2 kernel that takes many blocks from levels to samples.
 *
 * A block is four vectors of two rows. The basis is symmetric, so each pass sums its even and its
 * odd frequencies apart, and has two outputs for the products of one. Integer sums are exact in
 * any order, so that changes no result. */
#include "dsp/avx2.h"

#if HAS_AVX2

/* The weights of two frequencies, for `_mm256_madd_epi16`. */
typedef struct {
    ALIGNED int16_t weight[8][2];
} weights;

/* Frequencies 0 and 2, 1 and 3, 4 and 6, and 5 and 7, at positions 0 to 3 in each lane. */
static weights across[4];
/* Frequencies 0 and 2, and so on, at positions 0 and 1 or 3 and 2, which have a lane each. */
static weights down_short[2][2];
/* The same for frequencies 0 and 4, 1 and 5, 2 and 6, and 3 and 7. */
static weights down_tall[4][2];

HELPER __m256i weigh(__m256i pairs, const weights *w)
{
    return _mm256_madd_epi16(pairs, load_32(w->weight));
}

/* Where a block's levels lie: in its top left quarter, in its left half, or anywhere. Of the first
 * two a vector holds four half rows: 0 and 2 in one lane, and 1 and 3 in the other. */
typedef enum { SMALL, NARROW, WHOLE } shape;

HELPER __m256i left_half(__m256i upper, __m256i lower)
{
    return _mm256_unpacklo_epi64(upper, lower);
}

/* ---- Dequantising ---- */

/* A `scaling`, for blocks of one shape. */
typedef struct {
    __m256i matrix[4]; /* doubled unless it is fine, so that the shift is always 5 */
    __m256i bias, odd;
} steps;

HELPER int vectors_in(shape s) { return 1 << s; }

HELPER steps steps_for(const scaling *how, shape form)
{
    steps s = {.bias = _mm256_set1_epi16((int16_t)how->bias), .odd = _mm256_set1_epi16(!how->fine)};
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        s.matrix[i] = _mm256_sll_epi16(_mm256_cvtepu8_epi16(load_16(how->matrix + 16 * i)),
                                       _mm_cvtsi32_si128(!how->fine));
    for (int i = 0; i < 2 && form != WHOLE; i++)
        s.matrix[i] = left_half(s.matrix[2 * i], s.matrix[2 * i + 1]);
    return s;
}

/* False if a product passes 16 bits, where the coefficient would have to saturate. */
HELPER bool dequantise(__m256i rows[4], const steps *s, __m256i scale, int count)
{
    __m256i excess = _mm256_setzero_si256();
    UNROLLED(4)
    for (int i = 0; i < count; i++) {
        __m256i level = _mm256_abs_epi16(rows[i]), step = _mm256_mullo_epi16(s->matrix[i], scale);
        __m256i twice = _mm256_add_epi16(_mm256_add_epi16(level, level), s->bias);
        __m256i magnitude = _mm256_srli_epi16(_mm256_mullo_epi16(twice, step), 5);
        __m256i odd = _mm256_or_si256(_mm256_sub_epi16(magnitude, s->odd), s->odd);
        rows[i] = _mm256_sign_epi16(_mm256_max_epi16(odd, _mm256_setzero_si256()), rows[i]);
        excess = _mm256_or_si256(excess, _mm256_mulhi_epu16(twice, step));
    }
    return _mm256_testz_si256(excess, excess);
}

HELPER void make_sum_odd(__m256i rows[4])
{
    __m256i all =
        _mm256_xor_si256(_mm256_xor_si256(rows[0], rows[1]), _mm256_xor_si256(rows[2], rows[3]));
    __m128i sum = _mm_xor_si128(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1));
    sum = _mm_xor_si128(sum, _mm_slli_si128(sum, 8));
    sum = _mm_xor_si128(sum, _mm_slli_epi64(sum, 32));
    sum = _mm_xor_si128(sum, _mm_slli_epi64(sum, 16));
    __m128i last = _mm_andnot_si128(sum, _mm_setr_epi16(0, 0, 0, 0, 0, 0, 0, 1));
    rows[3] = _mm256_xor_si256(rows[3], _mm256_set_m128i(last, _mm_setzero_si128()));
}

/* ---- The inverse transform ---- */

/* Columns `first` and `first` + 2 of each of two rows, four times over. */
HELPER __m256i weigh_columns(__m256i rows, int first, const weights *w)
{
    __m256i both = _mm256_set1_epi32(0x05040100 + 0x02020202 * first);
    return weigh(_mm256_shuffle_epi8(rows, both), w);
}

/* The first pass over the two rows of the `pair`th vector that a WHOLE block would have. Its sides
 * are columns 0 to 3, and 7 down to 4. */
HELPER void transform_rows(__m256i sides[2], const __m256i rows[4], int pair, shape form)
{
    rounding r = to_nearest(DCT_FIRST_SHIFT);
    __m256i both = rows[form == WHOLE ? pair : pair / 2];
    int first = form == WHOLE ? 0 : 4 * (pair & 1);
    __m256i even = weigh_columns(both, first, &across[0]);
    __m256i odd = weigh_columns(both, first + 1, &across[1]);
    if (form == WHOLE) {
        even = _mm256_add_epi32(even, weigh_columns(both, 4, &across[2]));
        odd = _mm256_add_epi32(odd, weigh_columns(both, 5, &across[3]));
    }
    even = _mm256_add_epi32(even, _mm256_set1_epi32(r.offset));
    sides[0] = _mm256_srai_epi32(_mm256_add_epi32(even, odd), r.shift);
    sides[1] = _mm256_srai_epi32(_mm256_sub_epi32(even, odd), r.shift);
}

/* For one side of each lane's two rows: their values in pairs, with the columns in order. */
HELPER __m256i paired(__m256i upper, __m256i lower, int side)
{
    __m128i order = side ? _mm_setr_epi8(6, 7, 14, 15, 4, 5, 12, 13, 2, 3, 10, 11, 0, 1, 8, 9)
                         : _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    return _mm256_shuffle_epi8(_mm256_packs_epi32(upper, lower),
                               _mm256_broadcastsi128_si256(order));
}

HELPER __m256i weigh_rows(const __m128i *pairs, const weights *w)
{
    return weigh(_mm256_broadcastsi128_si256(*pairs), w);
}

/* The second pass over four columns. It gives rows 0 and 1, 3 and 2, 4 and 5, and 7 and 6. */
HELPER void transform_columns(__m256i out[4], const __m128i pairs[4], bool tall)
{
    rounding r = to_nearest(IDCT_SECOND_SHIFT);
    __m256i offset = _mm256_set1_epi32(r.offset), even[2], odd[2];
    if (tall) {
        __m256i flat = _mm256_add_epi32(weigh_rows(pairs, down_tall[0]), offset);
        __m256i bent = weigh_rows(pairs + 2, down_tall[2]);
        even[0] = _mm256_add_epi32(flat, bent), even[1] = _mm256_sub_epi32(flat, bent);
    }
    UNROLLED(2)
    for (int i = 0; i < 2; i++) {
        if (tall) {
            odd[i] = _mm256_add_epi32(weigh_rows(pairs + 1, &down_tall[1][i]),
                                      weigh_rows(pairs + 3, &down_tall[3][i]));
        } else {
            even[i] = _mm256_add_epi32(weigh_rows(pairs, &down_short[0][i]), offset);
            odd[i] = weigh_rows(pairs + 1, &down_short[1][i]);
        }
        out[i] = _mm256_srai_epi32(_mm256_add_epi32(even[i], odd[i]), r.shift);
        out[3 - i] = _mm256_srai_epi32(_mm256_sub_epi32(even[i], odd[i]), r.shift);
    }
}

/* A block between the passes: for its left and its right side, what `weigh_rows` takes. */
typedef struct {
    ALIGNED __m128i pairs[2][4];
} halfway;

HELPER void first_pass(halfway *out, const __m256i rows[4], shape form)
{
    int half = form == SMALL ? 1 : 2;
    UNROLLED(2)
    for (int i = 0; i < half; i++) {
        __m256i upper[2], lower[2];
        transform_rows(upper, rows, i, form);
        transform_rows(lower, rows, i + half, form);
        for (int side = 0; side < 2; side++)
            store_32(&out->pairs[side][2 * i], paired(upper[side], lower[side], side));
    }
}

/* Leaves the rows in the order of `transform_columns`. */
HELPER void second_pass(__m256i rows[4], const halfway *in, shape form)
{
    __m256i left[4], right[4];
    transform_columns(left, in->pairs[0], form != SMALL);
    transform_columns(right, in->pairs[1], form != SMALL);
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        rows[i] = _mm256_packs_epi32(left[i], right[i]);
}

/* ---- Samples ---- */

HELPER void store_two_rows(uint8_t *first, uint8_t *second, __m128i samples)
{
    store_row(first, samples, 8);
    _mm_storeh_pi((void *)second, _mm_castsi128_ps(samples));
}

/* Four rows of the residual: 0 and 1, then 3 and 2. */
HELPER void put_rows(uint8_t *out, ptrdiff_t stride, __m256i upper, __m256i lower, bool intra)
{
    if (!intra) {
        __m256i before =
            _mm256_set_m128i(two_rows_of_8(out + stride, stride), two_rows_of_8(out, 3 * stride));
        upper = _mm256_add_epi16(upper, _mm256_unpacklo_epi8(before, _mm256_setzero_si256()));
        lower = _mm256_add_epi16(lower, _mm256_unpackhi_epi8(before, _mm256_setzero_si256()));
    }
    __m256i samples = _mm256_packus_epi16(upper, lower);
    store_two_rows(out, out + 3 * stride, _mm256_castsi256_si128(samples));
    store_two_rows(out + stride, out + 2 * stride, _mm256_extracti128_si256(samples, 1));
}

/* False, with nothing done, where `dequantise` is. */
HELPER bool start_block(halfway *out, const coded_block *block, const block_levels levels,
                        const scaling *how, const steps *s, shape form, bool intra)
{
    __m256i rows[4];
    UNROLLED(4)
    for (int i = 0; i < vectors_in(form); i++)
        rows[i] = form == WHOLE
                      ? load_32(levels + 16 * i)
                      : left_half(load_32(levels + 32 * i), load_32(levels + 32 * i + 16));
    if (intra)
        rows[0] = _mm256_and_si256(rows[0], _mm256_setr_epi64x(~0xFFFFll, -1, -1, -1));
    if (!dequantise(rows, s, _mm256_set1_epi16(block->scale), vectors_in(form)))
        return false;
    if (intra)
        rows[0] = _mm256_or_si256(rows[0],
                                  _mm256_setr_epi64x((uint16_t)intra_dc(levels, block), 0, 0, 0));
    if (form == WHOLE && how->odd_sum)
        make_sum_odd(rows);
    first_pass(out, rows, form);
    return true;
}

HELPER void finish_block(const coded_block *block, const halfway *in, shape form, bool intra)
{
    __m256i rows[4];
    uint8_t *start = block->start;
    ptrdiff_t stride = block->stride;
    second_pass(rows, in, form);
    put_rows(start, stride, rows[0], rows[1], intra);
    put_rows(start + 4 * stride, stride, rows[2], rows[3], intra);
}

/* Those of one shape, whose indices are the bits of `chosen`. Returns the ones that it refused.
 * In one loop, a block's steps would be too long a chain for the processor to overlap the next. */
HELPER uint64_t add_chosen(const coded_block *blocks, const block_levels *levels, uint64_t chosen,
                           const scaling *how, shape form, bool intra)
{
    if (!chosen)
        return 0;
    steps s = steps_for(how, form);
    halfway started[MAX_CODED_BLOCKS];
    uint64_t refused = 0;
    for (uint64_t rest = chosen; rest; rest &= rest - 1) {
        int i = lowest_bit(rest);
        if (UNLIKELY(!start_block(&started[i], &blocks[i], levels[i], how, &s, form, intra)))
            refused |= 1ull << i;
    }
    for (uint64_t rest = chosen ^ refused; rest; rest &= rest - 1)
        finish_block(&blocks[lowest_bit(rest)], &started[lowest_bit(rest)], form, intra);
    return refused;
}

/* Sorted by shape, blocks take no branch that could not be foreseen. */
HELPER uint64_t add_by_shape(const coded_block *blocks, const block_levels *levels, int count,
                             const scaling *how, bool intra)
{
    uint64_t narrow = 0, flat = 0, all = UINT64_MAX >> (64 - count);
    for (int i = how->odd_sum ? 0 : count; i--;) { /* mismatch control needs the far corner */
        __m256i upper = _mm256_or_si256(load_32(levels[i]), load_32(levels[i] + 16));
        __m256i lower = _mm256_or_si256(load_32(levels[i] + 32), load_32(levels[i] + 48));
        __m256i right = _mm256_setr_epi64x(0, -1, 0, -1);
        narrow = 2 * narrow + (uint64_t)_mm256_testz_si256(_mm256_or_si256(upper, lower), right);
        flat = 2 * flat + (uint64_t)_mm256_testz_si256(lower, lower);
    }
    return add_chosen(blocks, levels, narrow & flat, how, SMALL, intra) |
           add_chosen(blocks, levels, narrow & ~flat, how, NARROW, intra) |
           add_chosen(blocks, levels, all & ~narrow, how, WHOLE, intra);
}

KERNEL void add_blocks(const coded_block *blocks, const block_levels *levels, int count,
                       const scaling *how)
{
    if (how->as_ffmpeg || !count) {
        add_blocks_in_steps(blocks, levels, count, how);
        return;
    }
    uint64_t refused = how->intra ? add_by_shape(blocks, levels, count, how, true)
                                  : add_by_shape(blocks, levels, count, how, false);
    for (; refused; refused &= refused - 1)
        add_blocks_in_steps(&blocks[lowest_bit(refused)], &levels[lowest_bit(refused)], 1, how);
}

static void set_weights(weights *w, int first, int second, const int positions[8])
{
    for (int i = 0; i < 8; i++) {
        w->weight[i][0] = dct_basis[first][positions[i]];
        w->weight[i][1] = dct_basis[second][positions[i]];
    }
}

void use_avx2_for_blocks(dsp_table *table)
{
    static const int columns[8] = {0, 1, 2, 3, 0, 1, 2, 3};
    static const int rows[2][8] = {{0, 0, 0, 0, 1, 1, 1, 1}, {3, 3, 3, 3, 2, 2, 2, 2}};
    for (int k = 0; k < 4; k++) {
        int first = k + (k & 2);
        set_weights(&across[k], first, first + 2, columns);
        for (int i = 0; i < 2; i++) {
            set_weights(&down_tall[k][i], k, k + 4, rows[i]);
            if (k < 2)
                set_weights(&down_short[k][i], k, k + 2, rows[i]);
        }
    }
    table->add_blocks = add_blocks;
}

#endif
