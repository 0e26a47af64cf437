/* Motion compensation and reconstruction: the one path that encoder and decoder share. */
#ifndef MVCODEC_RECONSTRUCT_H
#define MVCODEC_RECONSTRUCT_H

#include "dsp/dsp.h"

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
const uint8_t *window_at(const plane *p, int left, int top, int side, uint8_t *spare,
                         ptrdiff_t *stride);

void predict_across_edge(uint8_t *out, ptrdiff_t stride, const plane *reference, int left, int top,
                         int phase, int size);

INLINE int phase_of(const plane *reference, vector mv)
{
    return (mv.x & 1) * HALF_X | (mv.y & 1) * HALF_Y | reference->flags;
}

INLINE bool crosses_edge(const plane *reference, int x, int y, vector mv, int side)
{
    int left = x + (mv.x >> 1), top = y + (mv.y >> 1);
    return (left | top | (reference->width - left - side - (mv.x & 1)) |
            (reference->height - top - side - (mv.y & 1))) < 0;
}

/* Predicts the block at (x, y). Any vector is safe: the reference's edges extend for ever. */
INLINE void predict_block(uint8_t *out, ptrdiff_t stride, const plane *reference, int x, int y,
                          vector mv, int size)
{
    int left = x + (mv.x >> 1), top = y + (mv.y >> 1), phase = phase_of(reference, mv);
    if (crosses_edge(reference, x, y, mv, 16 >> size))
        predict_across_edge(out, stride, reference, left, top, phase, size);
    else
        dsp.interpolate[size](out, stride, sample_at(reference, left, top), reference->width,
                              phase);
}

/* One component of the chroma vector, from the sum of the four luma blocks' components. */
INLINE int chroma_component(const picture *pic, int sum)
{
    if (pic->format != FORMAT_MPEG4)
        return sum / 8;        /* toward zero */
    int sixteenths = sum & 15; /* of a pixel; most round to the half */
    return 2 * (sum >> 4) + (sixteenths > 2) + (sixteenths > 13);
}

/* Walking along a row of blocks reads too many lines at once for the processor to foresee. So
 * each block asks for its share of a row to come, in the order of memory. */
INLINE void prefetch_block(const plane *p, int index, int side)
{
    ptrdiff_t start = (ptrdiff_t)index * side * side;
    for (int line = 0; line < side * side && start < (ptrdiff_t)p->width * p->height; line += 64)
        prefetch(p->sample + start + line);
}

INLINE void prefetch_macroblock(const picture *pic, const frame *f, int address)
{
    if (address >= pic->mb_width * pic->mb_height)
        return;
    for (int line = 0; line < 4; line++)
        prefetch(f->plane[0] + 256 * address + 64 * line);
    for (int component = 1; component < 3; component++)
        prefetch(f->plane[component] + 64 * address);
}

/* Of the picture and its references, for the row after macroblock `address`. */
INLINE void prefetch_next_row(const picture *pic, int address)
{
    if (pic->decoded.plane[0])
        prefetch_macroblock(pic, &pic->decoded, address + pic->mb_width);
    for (int d = 0; d < pic->type - PICTURE_I; d++)
        prefetch_macroblock(pic, &pic->reference[d], address + 3 * pic->mb_width / 2);
}

void load_tile(tile *out, const picture *pic, const frame *from, int mb_x, int mb_y);
void store_tile(const picture *pic, const tile *in, int mb_x, int mb_y);
void predict_tile(tile *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y);

/* Writes a macroblock to `pic->decoded`. `levels` holds its coded blocks only, in order. */
void reconstruct(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                 const block_levels *levels);

/* The same for `count` macroblocks of one row of an MPEG-1 or MPEG-2 picture, by their records.
 * They use no tool for interlace, and have at most MAX_CODED_BLOCKS. */
void reconstruct_row(const picture *pic, int mb_x, int mb_y, int count, const block_levels *levels);

#endif
