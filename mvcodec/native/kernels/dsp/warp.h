/* Warping one block: the geometry, which each version of the kernel compiles for itself. */
#ifndef MVCODEC_WARP_H
#define MVCODEC_WARP_H

#include "dsp/dsp.h"

/* For each sample of a block: where its window of `warp_taps` starts, and its two phases. */
typedef struct {
    uint32_t offset[256], across[256], down[256];
} windows;

typedef void resample_fn(uint8_t out[8], const uint8_t *in, ptrdiff_t stride, const windows *w,
                         int start);

/* The point between `from` and `to` at the centre of sample `i` of 2^`shift`. */
INLINE int32_t between(int32_t from, int32_t to, int i, int shift)
{
    return from + ((to - from) * (2 * i + 1) >> (shift + 1));
}

/* Where a sample's window starts along one axis, in 16ths. None leaves the source. */
INLINE uint32_t window_start(int32_t from, int32_t to, int i, int shift, int length)
{
    int centre = between(from, to, i, shift) >> (4 - shift), lead = 128 + 256 * (WARP_TAPS / 2 - 1);
    return (uint32_t)clamp((centre - lead + 8) >> 4, 0, 16 * (length - WARP_TAPS) + 15);
}

INLINE void warp_block(uint8_t *out, ptrdiff_t stride, const plane *source, const knot upper[2],
                       const knot lower[2], int shift, resample_fn *resample)
{
    const plane in = *source;
    windows w;
    for (int row = 0; row < 1 << shift; row++) {
        knot ends[2];
        for (int k = 0; k < 4; k++)
            ends[k / 2].at[k % 2] =
                between(upper[k / 2].at[k % 2], lower[k / 2].at[k % 2], row, shift);
        UNROLLED(1)
        for (int i = 0; i < 1 << shift; i++) {
            uint32_t x = window_start(ends[0].at[0], ends[1].at[0], i, shift, in.width);
            uint32_t y = window_start(ends[0].at[1], ends[1].at[1], i, shift, in.height);
            w.offset[(row << shift) + i] = (y >> 4) * (uint32_t)in.width + (x >> 4);
            w.across[(row << shift) + i] = x & 15, w.down[(row << shift) + i] = y & 15;
        }
    }
    for (int row = 0; row < 1 << shift; row++, out += stride)
        for (int i = 0; i < 1 << shift; i += 8)
            resample(out + i, in.sample, in.width, &w, (row << shift) + i);
}

#endif
