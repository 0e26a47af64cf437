#include "predict/advanced.h"
#include "predict/residual.h"

#include <string.h>

const uint8_t *window_at(const plane *p, int left, int top, int side, uint8_t *spare,
                         ptrdiff_t *stride)
{
    *stride = p->width;
    if (left >= 0 && top >= 0 && left + side <= p->width && top + side <= p->height)
        return sample_at(p, left, top);
    *stride = side;
    int before = clamp(-left, 0, side), inside = clamp(p->width - left, before, side) - before;
    for (int y = 0; y < side; y++) {
        const uint8_t *row = sample_at(p, 0, clamp(top + y, 0, p->height - 1));
        uint8_t *out = spare + y * side;
        memset(out, row[0], (size_t)before);
        memcpy(out + before, row + clamp(left, 0, p->width - 1), (size_t)inside);
        memset(out + before + inside, row[p->width - 1], (size_t)(side - before - inside));
    }
    return spare;
}

void predict_across_edge(uint8_t *out, ptrdiff_t stride, const plane *reference, int left, int top,
                         int phase, int size)
{
    uint8_t spare[17 * 17];
    ptrdiff_t in_stride;
    const uint8_t *in = window_at(reference, left, top, (16 >> size) + 1, spare, &in_stride);
    dsp.interpolate[size](out, stride, in, in_stride, phase);
}

INLINE void copy_macroblock(const target *out, const target *in)
{
    for (int y = 0; y < 16; y++)
        memcpy(out->start[0] + y * out->luma_stride, in->start[0] + y * in->luma_stride, 16);
    for (int c = 1; c < 3; c++)
        for (int y = 0; y < 8; y++)
            memcpy(out->start[c] + y * out->chroma_stride, in->start[c] + y * in->chroma_stride, 8);
}

INLINE void copy_tile(target out, const tile *in)
{
    target whole = in_tile((tile *)in);
    copy_macroblock(&out, &whole);
}

static void predict_four(target out, const picture *pic, const frame *from, const vector mv[4],
                         int mb_x, int mb_y)
{
    plane luma = plane_of(pic, from, 0);
    int sum_x = 0, sum_y = 0;
    for (int block = 0; block < 4; block++) {
        int x = 8 * (block & 1), y = 8 * (block >> 1);
        predict_block(out.start[0] + y * out.luma_stride + x, out.luma_stride, &luma, 16 * mb_x + x,
                      16 * mb_y + y, mv[block], SIZE_8);
        sum_x += mv[block].x, sum_y += mv[block].y;
    }
    predict_chroma(&out, pic, from, sum_x, sum_y, mb_x, mb_y, 0);
}

/* Of a macroblock that is not intra. */
INLINE void predict(const target *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y)
{
    int first = uses(mb, FORWARD) ? FORWARD : BACKWARD;
    const frame *from = reference_of(pic, mb->layer, first);
    if (mb->motion | pic->quarter_sample) {
        predict_advanced(out, pic, mb, mb_x, mb_y);
        return;
    } else if (mb->kind == KIND_FOUR)
        predict_four(*out, pic, from, mb->mv, mb_x, mb_y);
    else
        predict_from(out, pic, from, mb->mv[first], mb_x, mb_y, 0);
    if (mb->kind == KIND_BOTH)
        predict_from(out, pic, reference_of(pic, mb->layer, BACKWARD), mb->mv[BACKWARD], mb_x, mb_y,
                     AVERAGE);
}

void load_tile(tile *out, const picture *pic, const frame *from, int mb_x, int mb_y)
{
    target whole = in_tile(out), there = in_frame(pic, from, mb_x, mb_y);
    copy_macroblock(&whole, &there);
}

void store_tile(const picture *pic, const tile *in, int mb_x, int mb_y)
{
    copy_tile(in_frame(pic, &pic->decoded, mb_x, mb_y), in);
}

void predict_tile(tile *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y)
{
    target whole = in_tile(out);
    if (mb->kind == KIND_INTRA)
        *out = black_tile;
    else
        predict(&whole, pic, mb, mb_x, mb_y);
}

void reconstruct(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                 const block_levels *levels)
{
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    if (mb->kind != KIND_INTRA)
        predict(&out, pic, mb, mb_x, mb_y);
    if (mb->pattern)
        add_residual_of(&out, pic, mb, levels);
}
