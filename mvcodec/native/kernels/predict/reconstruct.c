#include "predict/advanced.h"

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

INLINE void predict_from(const target *out, const picture *pic, const frame *from, vector mv,
                         int mb_x, int mb_y, int flags)
{
    plane luma = plane_of(pic, from, 0);
    luma.flags |= flags;
    predict_block(out->start[0], out->luma_stride, &luma, 16 * mb_x, 16 * mb_y, mv, SIZE_16);
    predict_chroma(out, pic, from, 4 * mv.x, 4 * mv.y, mb_x, mb_y, flags);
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

INLINE scaling scaling_of(const picture *pic, const macroblock *mb)
{
    static const uint8_t non_linear[MAX_QSCALE + 1] = {
        0,  1,  2,  3,  4,  5,  6,  7,  8,  10, 12, 14, 16, 18, 20,  22,
        24, 28, 32, 36, 40, 44, 48, 52, 56, 64, 72, 80, 88, 96, 104, 112,
    };
    bool intra = mb->kind == KIND_INTRA, fine = pic->format == FORMAT_MPEG2 || pic->mpeg_quant;
    int qscale = mb->qscale;
    scaling how = {
        .matrix = pic->matrix[intra],
        .scale = pic->q_scale_type ? non_linear[qscale] : qscale << fine,
        .bias = level_bias(pic, intra),
        .intra = intra,
        .fine = fine,
        /* MPEG-4's encoders leave mismatch control out of intra blocks. */
        .odd_sum = fine && !(intra && pic->mpeg_quant),
        /* The eight taps never blur away what two accurate transforms disagree on: over 130 P-VOPs
         * that grows to 47 dB. So there, we round as the commonest decoder does. */
        .as_ffmpeg = pic->quarter_sample,
    };
    if (intra)
        how.dc_step[0] = dc_step(pic, qscale, 0), how.dc_step[1] = dc_step(pic, qscale, 4);
    return how;
}

/* The blocks' places in `pic->decoded` hold their prediction. That of intra blocks is black. */
static void trace_blocks(const block_places *out, const picture *pic, int pattern,
                         const block_levels *levels, const scaling *how)
{
    ptrdiff_t corner = out->start[0] - pic->decoded.plane[0], width = 16 * pic->mb_width;
    ptrdiff_t line = corner / width, row = pic->structure ? line / 32 * 2 + line % 2 : line / 16;
    ptrdiff_t address = row * pic->mb_width + corner % width / 16;
    for (; pattern; levels++) {
        int block = take_block(&pattern), component = component_of(block);
        ptrdiff_t stride = out->stride[block >> 2];
        const uint8_t *in = out->start[block];
        uint8_t *noted = pic->trace.prediction[component] + (in - pic->decoded.plane[component]);
        for (int y = 0; y < 8; y++)
            memcpy(noted + y * stride, how->intra ? black_tile.sample : in + y * stride, 8);
        memcpy(pic->trace.levels[address][block], *levels, sizeof(block_levels));
        dequantise_block(pic->trace.coefficients[address][block], *levels, how, block);
    }
}

inline void add_blocks(const block_places *out, const picture *pic, const macroblock *mb,
                       const block_levels *levels)
{
    scaling how = scaling_of(pic, mb);
    if (pic->trace.levels)
        trace_blocks(out, pic, mb->pattern, levels, &how);
    dsp.add_blocks(out, mb->pattern, levels, &how);
}

void add_block(uint8_t *out, ptrdiff_t stride, const picture *pic, const macroblock *mb, int block,
               const block_levels levels)
{
    block_places places = {.stride = {stride, stride}};
    places.start[block] = out;
    scaling how = scaling_of(pic, mb);
    dsp.add_blocks(&places, block_bit(block), (const block_levels *)levels, &how);
}

void reconstruct(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                 const block_levels *levels)
{
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    if (mb->kind != KIND_INTRA)
        predict(&out, pic, mb, mb_x, mb_y);
    if (mb->pattern) {
        block_places places = places_in(&out, false);
        add_blocks(&places, pic, mb, levels);
    }
}

INLINE void average_rows(uint8_t *restrict out, const uint8_t *a, const uint8_t *b,
                         ptrdiff_t stride, int side, int count)
{
    for (int y = 0; y < side; y++, out += stride, a += stride, b += stride)
        if (a == b && count > 8)
            memcpy(out, a, (size_t)(side * count));
        else
            for (ptrdiff_t start = 0; start < side * count; start += side)
                UNROLLED(1)
                for (int x = 0; x < side; x++)
                    out[start + x] = (uint8_t)((a[start + x] + b[start + x] + 1) >> 1);
}

void reconstruct_run(const picture *pic, const macroblock *mb, int mb_x, int mb_y, int count)
{
    if (count < 3 || !is_zero(mb->mv[FORWARD]) || !is_zero(mb->mv[BACKWARD])) {
        while (count--)
            reconstruct(pic, mb, mb_x++, mb_y, NULL);
        return;
    }
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    target a = in_frame(pic, &pic->reference[!uses(mb, FORWARD)], mb_x, mb_y);
    target b = in_frame(pic, &pic->reference[uses(mb, BACKWARD)], mb_x, mb_y);
    average_rows(out.start[0], a.start[0], b.start[0], out.luma_stride, 16, count);
    for (int c = 1; c < 3; c++)
        average_rows(out.start[c], a.start[c], b.start[c], out.chroma_stride, 8, count);
}
