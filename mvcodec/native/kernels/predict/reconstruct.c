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

/* An intra macroblock is predicted as black, so that every residual is simply added. */
INLINE void predict(const target *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y)
{
    int first = uses(mb, FORWARD) ? FORWARD : BACKWARD;
    const frame *from = reference_of(pic, mb->layer, first);
    if (mb->kind == KIND_INTRA)
        copy_tile(*out, &black_tile);
    else if (mb->motion | pic->quarter_sample) {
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
    predict(&whole, pic, mb, mb_x, mb_y);
}

INLINE void dequantise_block(int16_t coefficients[64], const picture *pic, const macroblock *mb,
                             int block, const block_levels levels)
{
    static const uint8_t non_linear[MAX_QSCALE + 1] = {
        0,  1,  2,  3,  4,  5,  6,  7,  8,  10, 12, 14, 16, 18, 20,  22,
        24, 28, 32, 36, 40, 44, 48, 52, 56, 64, 72, 80, 88, 96, 104, 112,
    };
    bool intra = mb->kind == KIND_INTRA, fine = pic->format == FORMAT_MPEG2 || pic->mpeg_quant;
    int scale = !fine ? mb->qscale : pic->q_scale_type ? non_linear[mb->qscale] : 2 * mb->qscale;
    (fine ? dsp.dequantise_finely : dsp.dequantise)(coefficients, levels, pic->matrix[intra], scale,
                                                    level_bias(pic, intra));
    if (intra)
        coefficients[0] = (int16_t)clamp(dc_step(pic, mb->qscale, block) * levels[0], -2048, 2047);
    /* Mismatch control makes the sum odd. MPEG-4's encoders leave it out of intra blocks. */
    if (fine && !(intra && pic->mpeg_quant)) {
        int16_t parity = 1;
        for (int i = 0; i < 64; i++)
            parity ^= coefficients[i];
        coefficients[63] ^= parity & 1;
    }
}

/* `out` is the block's place in `pic->decoded`, which holds its prediction. */
static void trace_block(const uint8_t *out, ptrdiff_t stride, const picture *pic, int block,
                        const block_levels levels, const int16_t coefficients[64])
{
    int component = component_of(block), side = component ? 8 : 16, width = side * pic->mb_width;
    ptrdiff_t start = out - pic->decoded.plane[component], line = start / width;
    for (int y = 0; y < 8; y++)
        memcpy(pic->trace.prediction[component] + start + y * stride, out + y * stride, 8);
    ptrdiff_t row = pic->structure ? line / (2 * side) * 2 + line % 2 : line / side;
    ptrdiff_t address = row * pic->mb_width + start % width / side;
    memcpy(pic->trace.levels[address][block], levels, sizeof(block_levels));
    memcpy(pic->trace.coefficients[address][block], coefficients, sizeof(block_levels));
}

inline void add_block(uint8_t *out, ptrdiff_t stride, const picture *pic, const macroblock *mb,
                      int block, const block_levels levels)
{
    ALIGNED int16_t coefficients[64], residual[64];
    dequantise_block(coefficients, pic, mb, block, levels);
    if (pic->trace.levels)
        trace_block(out, stride, pic, block, levels, coefficients);
    /* The eight taps never blur away what two accurate transforms disagree on: over 130 P-VOPs that
     * grows to 47 dB. So there, we round as the commonest decoder does. */
    (pic->quarter_sample ? dsp.inverse_dct_as_ffmpeg : dsp.inverse_dct)(residual, coefficients);
    dsp.add_residual(out, stride, residual);
}

void reconstruct(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                 const block_levels *levels)
{
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    predict(&out, pic, mb, mb_x, mb_y);
    if (!mb->pattern)
        return;
    for (int block = 0; block < BLOCKS; block++) {
        if (!(mb->pattern & block_bit(block)))
            continue;
        if (block < 4)
            add_block(out.start[0] + 8 * ((block >> 1) * out.luma_stride + (block & 1)),
                      out.luma_stride, pic, mb, block, *levels);
        else
            add_block(out.start[block - 3], out.chroma_stride, pic, mb, block, *levels);
        levels++;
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
