/* Where a prediction is put, and the chroma that follows its luma vectors. */
#ifndef MVCODEC_TARGET_H
#define MVCODEC_TARGET_H

#include "predict/reconstruct.h"

/* Where a macroblock's three components go: into a tile, or straight into a frame. */
typedef struct {
    uint8_t *start[3];
    ptrdiff_t luma_stride, chroma_stride;
} target;

INLINE target in_tile(tile *t)
{
    uint8_t *luma = t->sample;
    return (target){{luma, luma + TILE_CHROMA, luma + TILE_CHROMA + 8}, TILE_STRIDE, TILE_STRIDE};
}

INLINE target in_frame(const picture *pic, const frame *f, int mb_x, int mb_y)
{
    uint8_t *const *planes = f->plane;
    ptrdiff_t stride = 8 * pic->mb_width, chroma = 8 * (mb_y * stride + mb_x);
    ptrdiff_t luma = 16 * (mb_y * 2 * stride + mb_x);
    return (target){{planes[0] + luma, planes[1] + chroma, planes[2] + chroma}, 2 * stride, stride};
}

INLINE void predict_chroma(const target *out, const picture *pic, const frame *from, int sum_x,
                           int sum_y, int mb_x, int mb_y, int flags)
{
    vector mv = make_vector(chroma_component(pic, sum_x), chroma_component(pic, sum_y));
    plane cb = plane_of(pic, from, 1), cr = plane_of(pic, from, 2);
    int left = 8 * mb_x + (mv.x >> 1), top = 8 * mb_y + (mv.y >> 1),
        phase = phase_of(&cb, mv) | flags;
    if (crosses_edge(&cb, 8 * mb_x, 8 * mb_y, mv, 8)) {
        predict_across_edge(out->start[1], out->chroma_stride, &cb, left, top, phase, SIZE_8);
        predict_across_edge(out->start[2], out->chroma_stride, &cr, left, top, phase, SIZE_8);
    } else {
        dsp.interpolate_pair(out->start[1], out->start[2], out->chroma_stride,
                             sample_at(&cb, left, top), sample_at(&cr, left, top), cb.width, phase);
    }
}

INLINE void predict_from(const target *out, const picture *pic, const frame *from, vector mv,
                         int mb_x, int mb_y, int flags)
{
    plane luma = plane_of(pic, from, 0);
    luma.flags |= flags;
    predict_block(out->start[0], out->luma_stride, &luma, 16 * mb_x, 16 * mb_y, mv, SIZE_16);
    predict_chroma(out, pic, from, 4 * mv.x, 4 * mv.y, mb_x, mb_y, flags);
}

#endif
