/* Motion compensation and reconstruction: the one path that encoder and decoder share. */
#ifndef MVCODEC_RECONSTRUCT_H
#define MVCODEC_RECONSTRUCT_H

#include "dsp.h"

INLINE plane plane_of(const picture *pic, const frame *f, int component)
{
    int size = component ? 8 : 16;
    return (plane){f->plane[component], pic->mb_width * size, pic->mb_height * size,
                   pic->round_down ? ROUND_DOWN : 0};
}

INLINE const uint8_t *sample_at(const plane *p, int x, int y)
{
    return p->sample + (ptrdiff_t)y * p->width + x;
}

/* A square of `side` samples, anywhere. If it crosses an edge it is made up in `spare`. */
const uint8_t *window_at(const plane *p, int left, int top, int side, uint8_t *spare, ptrdiff_t *stride);

void predict_across_edge(uint8_t *out, ptrdiff_t stride, const plane *reference, int left, int top,
                         int phase, int size);

/* Predicts the block at (x, y). Any vector is safe: the reference's edges extend for ever. */
INLINE void predict_block(uint8_t *out, ptrdiff_t stride, const plane *reference, int x, int y,
                          vector mv, int size)
{
    int left = x + (mv.x >> 1), top = y + (mv.y >> 1), side = 16 >> size;
    int phase = (mv.x & 1) * HALF_X | (mv.y & 1) * HALF_Y | reference->rounding;
    if (left < 0 || left + side + (mv.x & 1) > reference->width ||
        top < 0 || top + side + (mv.y & 1) > reference->height)
        predict_across_edge(out, stride, reference, left, top, phase, size);
    else
        dsp.interpolate[size](out, stride, sample_at(reference, left, top), reference->width, phase);
}

void load_tile(tile *out, const picture *pic, const frame *from, int mb_x, int mb_y);
void store_tile(const picture *pic, const tile *in, int mb_x, int mb_y);
void predict_tile(tile *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y);

/* Writes a macroblock to `pic->decoded`. `levels` holds its coded blocks only, in order. */
void reconstruct(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                 const block_levels *levels);

#endif
