/* The portable definitions of the rough kernels. */
#include "dsp/rough.h"

#include <stdlib.h>

rough_table rough;

INLINE uint32_t row_sad(const uint8_t *a, const uint8_t *b, int side)
{
    uint32_t sum = 0;
    UNROLLED(1)
    for (int x = 0; x < side; x++)
        sum += (uint32_t)abs(a[x] - b[x]);
    return sum;
}

INLINE void sad_of_four(uint32_t sums[4], const uint8_t *a, const uint8_t *const others[4],
                        ptrdiff_t stride, int side)
{
    for (int i = 0; i < 4; i++) {
        uint32_t sum = 0;
        for (int y = 0; y < side; y++)
            sum += row_sad(a + y * TILE_STRIDE, others[i] + y * stride, side);
        sums[i] = sum;
    }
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

INLINE void average_row(uint8_t *restrict out, const uint8_t *a, const uint8_t *b, int side)
{
    UNROLLED(1)
    for (int x = 0; x < side; x++)
        out[x] = (uint8_t)((a[x] + b[x] + 1) >> 1);
}

/* Against the block moved `across` by half a sample: as it is, half a sample up, and down. */
INLINE void sad_in_column(uint32_t *level, uint32_t *up, uint32_t *down, const uint8_t *a,
                          const uint8_t *centre, ptrdiff_t stride, margins room, int across,
                          int side)
{
    uint8_t rows[18][16], between[17][16];
    for (int y = -1; y <= side; y++) {
        const uint8_t *row = centre + clamp(y, -room.up, side - 1 + room.down) * stride;
        average_row(rows[y + 1], row, row + across, side);
    }
    for (int y = 0; y <= side; y++)
        average_row(between[y], rows[y], rows[y + 1], side);
    *level = *up = *down = 0;
    for (int y = 0; y < side; y++, a += TILE_STRIDE) {
        *level += row_sad(a, rows[y + 1], side);
        *up += row_sad(a, between[y], side);
        *down += row_sad(a, between[y + 1], side);
    }
}

INLINE void sad_around(uint32_t sums[8], const uint8_t *a, const uint8_t *centre, ptrdiff_t stride,
                       margins room, int side)
{
    uint32_t unmoved;
    sad_in_column(&sums[0], &sums[4], &sums[7], a, centre, stride, room, -room.left, side);
    sad_in_column(&sums[1], &sums[6], &sums[5], a, centre, stride, room, room.right, side);
    sad_in_column(&unmoved, &sums[2], &sums[3], a, centre, stride, room, 0, side);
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

typedef int16_t lanes;
#define LANEWISE INLINE
LANEWISE lanes plus(lanes a, lanes b) { return (lanes)(a + b); }
LANEWISE lanes minus(lanes a, lanes b) { return (lanes)(a - b); }
LANEWISE lanes times(lanes a, int16_t fraction) { return (lanes)(((a * fraction >> 14) + 1) >> 1); }
#include "dsp/chen.h"

/* Transforms each column, and leaves the result transposed. */
INLINE void transform_columns(int16_t *restrict out, const int16_t *restrict in)
{
    for (int column = 0; column < 8; column++) {
        lanes x[8];
        UNROLLED(8)
        for (int y = 0; y < 8; y++)
            x[y] = in[8 * y + column];
        chen_pass(x);
        UNROLLED(8)
        for (int y = 0; y < 8; y++)
            out[8 * column + y] = x[y];
    }
}

static void transform_pair(int16_t coefficients[2][64], const uint8_t *source,
                           const uint8_t *prediction)
{
    for (int block = 0; block < 2; block++, source += 8, prediction += 8) {
        int16_t doubled[64], halfway[64];
        for (int y = 0; y < 8; y++)
            for (int x = 0, i = y * TILE_STRIDE; x < 8; x++, i++)
                doubled[8 * y + x] = (int16_t)(2 * (source[i] - prediction[i]));
        transform_columns(halfway, doubled);
        transform_columns(coefficients[block], halfway);
    }
}

static void quantise(int16_t levels[64], tally *sums, const int16_t coefficients[64],
                     const rounder *r)
{
    *sums = (tally){0};
    for (int i = 0; i < 64; i++) {
        int magnitude = abs(coefficients[i]);
        levels[i] = 0;
        if (magnitude <= r->threshold[i])
            continue;
        int wanted = max_int((magnitude + r->early[i]) * r->reciprocal[i] >> 16, 1);
        int level = min_int(wanted, r->max_level);
        int value = (((2 * level + r->bias) * r->step[i] >> 4) - r->odd) | r->odd;
        levels[i] = (int16_t)(coefficients[i] < 0 ? -level : level);
        sums->error_change += value * (value * DCT_GAIN - 2 * magnitude);
        sums->price += r->price[i] + PRICE_OF_STEP * (min_int(level, DEAREST_LEVEL) - 1);
        sums->total += level, sums->clipped += wanted > level;
    }
}

void mv_fill_rough(rough_table *table, int level)
{
    *table = (rough_table){
        .sad_of_four = {sad_of_four_16, sad_of_four_8},
        .sad_around = {sad_around_16, sad_around_8},
        .transform_pair = transform_pair,
        .quantise = quantise,
    };
#if HAS_AVX2
    if (level == SIMD_AVX2)
        use_avx2_roughly(table);
#elif HAS_NEON
    if (level == SIMD_NEON)
        use_neon_roughly(table);
#endif
    (void)level;
}
