/* MPEG-4's quarter-pel interpolation: along the rows, and then down the columns of the result.
 * A half comes from eight taps, and a quarter is its mean with the nearer whole sample. */
#include "dsp/dsp.h"

/* `taps[k]` points at the samples that tap k weighs, of which the fourth and fifth are nearest. */
INLINE void filter(uint8_t *restrict out, const uint8_t *const taps[8], int quarters, int up,
                   int size)
{
    const uint8_t *nearer = taps[3 + (quarters == 3)];
    UNROLLED(1)
    for (int x = 0; x < size; x++) {
        int16_t sum = (int16_t)(20 * (taps[3][x] + taps[4][x]) - 6 * (taps[2][x] + taps[5][x]) +
                                3 * (taps[1][x] + taps[6][x]) - taps[0][x] - taps[7][x] + 15 + up);
        uint8_t half = (uint8_t)clamp(sum >> 5, 0, 255);
        out[x] = quarters == 2 ? half : (uint8_t)((half + nearer[x] + up) >> 1);
    }
}

INLINE void interpolate(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in, ptrdiff_t in_stride,
                        int across, int down, int flags, int size)
{
    uint8_t rows[17][16], line[24];
    const uint8_t *taps[8];
    int up = !(flags & ROUND_DOWN);
    for (int y = 0; y < size + !!down; y++, in += in_stride) {
        if (!across) {
            memcpy(rows[y], in, (size_t)size);
            continue;
        }
        for (int x = 0; x < size + 7; x++)
            line[x] = in[mirrored(x - 3, size)];
        for (int k = 0; k < 8; k++)
            taps[k] = line + k;
        filter(rows[y], taps, across, up, size);
    }
    for (int y = 0; y < size; y++, out += out_stride) {
        for (int k = 0; k < 8 && down; k++)
            taps[k] = rows[mirrored(y + k - 3, size)];
        if (down)
            filter(line, taps, down, up, size);
        const uint8_t *row = down ? line : rows[y];
        for (int x = 0; x < size; x++)
            out[x] = flags & AVERAGE ? (uint8_t)((out[x] + row[x] + 1) >> 1) : row[x];
    }
}

static void interpolate_16(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                           ptrdiff_t in_stride, int x, int y, int flags)
{
    interpolate(out, out_stride, in, in_stride, x, y, flags, 16);
}

static void interpolate_8(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                          ptrdiff_t in_stride, int x, int y, int flags)
{
    interpolate(out, out_stride, in, in_stride, x, y, flags, 8);
}

void use_portable_quarters(dsp_table *table)
{
    table->interpolate_finely[SIZE_16] = interpolate_16;
    table->interpolate_finely[SIZE_8] = interpolate_8;
}
