/* How far each macroblock of a frame lies from a picture that is kept beside it. */
#include "predict/reconstruct.h"

/* Sums over each macroblock's luma, and over its chroma if `colour`, of the absolute and squared
 * differences between `current` and the picture's `decoded`. */
EXPORT void mv_differences(uint32_t *sads, uint32_t *ssds, const picture *pic, const frame *current,
                           int colour)
{
    for (int y = 0; y < pic->mb_height; y++)
        for (int x = 0; x < pic->mb_width; x++, sads++, ssds++) {
            tile own;
            load_tile(&own, pic, current, x, y);
            *sads = *ssds = 0;
            for (int component = 0; component < (colour ? 3 : 1); component++) {
                int size = component ? SIZE_8 : SIZE_16, side = 16 >> size;
                plane kept = plane_of(pic, &pic->decoded, component);
                const uint8_t *here = own.sample + tile_offset(component ? 3 + component : 0);
                const uint8_t *there = sample_at(&kept, side * x, side * y);
                *sads += dsp.sad[size](here, there, kept.width);
                *ssds += dsp.ssd[size](here, there, kept.width);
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
