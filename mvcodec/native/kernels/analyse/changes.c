/* How far each macroblock of a frame lies from a picture that is kept beside it. */
#include "predict/reconstruct.h"

/* Compares `current` with the picture's `decoded`, in luma, and in chroma too if `colour`. For each
 * macroblock it sums the absolute differences, their squares, and the part of those squares that a
 * shift of each component's mean accounts for. */
EXPORT void mv_differences(uint32_t *sads, uint32_t *ssds, uint32_t *shifts, const picture *pic,
                           const frame *current, int colour)
{
    for (int y = 0; y < pic->mb_height; y++)
        for (int x = 0; x < pic->mb_width; x++, sads++, ssds++, shifts++) {
            tile own;
            load_tile(&own, pic, current, x, y);
            *sads = *ssds = *shifts = 0;
            for (int component = 0; component < (colour ? 3 : 1); component++) {
                int size = component ? SIZE_8 : SIZE_16, side = 16 >> size;
                plane kept = plane_of(pic, &pic->decoded, component);
                const uint8_t *here = own.sample + tile_offset(component ? 3 + component : 0);
                const uint8_t *there = sample_at(&kept, side * x, side * y);
                uint32_t sad = dsp.sad[size](here, there, kept.width);
                if (!sad)
                    continue;
                /* At most 65280 either way, so its square fits. */
                uint32_t shift = dsp.sad[size](black_tile.sample, here, TILE_STRIDE) -
                                 dsp.sad[size](black_tile.sample, there, kept.width);
                *sads += sad;
                *ssds += dsp.ssd[size](here, there, kept.width);
                *shifts += shift * shift >> (8 - 2 * size);
            }
        }
}

/* Copies the `chosen` macroblocks of `current` to the picture's `decoded`. */
EXPORT void mv_keep(const picture *pic, const frame *current, const uint8_t *chosen)
{
    for (int y = 0; y < pic->mb_height; y++)
        for (int x = 0; x < pic->mb_width; x++)
            if (*chosen++) {
                tile own;
                load_tile(&own, pic, current, x, y);
                store_tile(pic, &own, x, y);
            }
}
