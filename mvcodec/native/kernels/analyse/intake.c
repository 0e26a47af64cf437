/* What is done to every sample of a source frame before it can be coded. */
#include "picture.h"

static void extend(uint8_t *out, int columns, int rows, const uint8_t *in, int width, int height)
{
    for (int y = 0; y < rows; y++, out += columns) {
        const uint8_t *row = in + (ptrdiff_t)min_int(y, height - 1) * width;
        memcpy(out, row, (size_t)width);
        memset(out + width, row[width - 1], (size_t)(columns - width));
    }
}

/* To whole macroblocks, by repeating the last row and column. */
EXPORT void mv_extend(const frame *out, const frame *in, int width, int height)
{
    int columns = (width + 15) & ~15, rows = (height + 15) & ~15;
    extend(out->plane[0], columns, rows, in->plane[0], width, height);
    for (int c = 1; c < 3; c++)
        extend(out->plane[c], columns / 2, rows / 2, in->plane[c], (width + 1) / 2,
               (height + 1) / 2);
}

/* In 16 bits, which compilers vectorise well. */
INLINE void squeeze(uint8_t *restrict out, const uint8_t *restrict in, int count, uint16_t span,
                    uint16_t offset)
{
    for (int i = 0; i < count; i++)
        out[i] = (uint8_t)((uint16_t)(in[i] * span + offset) / 255);
}

/* From full range to limited, to the nearest level: so many samples of luma, and then of chroma. */
EXPORT void mv_limit_range(uint8_t *out, const uint8_t *in, int luma, int chroma)
{
    squeeze(out, in, luma, 219, 16 * 255 + 127);
    squeeze(out + luma, in + luma, chroma, 224, 128 * (255 - 224) + 127);
}
