#include "reconstruct.h"

#include <string.h>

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

INLINE target in_frame(const picture *pic, int mb_x, int mb_y)
{
    uint8_t *const *planes = pic->decoded.plane;
    ptrdiff_t stride = 8 * pic->mb_width, chroma = 8 * (mb_y * stride + mb_x);
    ptrdiff_t luma = 16 * (mb_y * 2 * stride + mb_x);
    return (target){{planes[0] + luma, planes[1] + chroma, planes[2] + chroma}, 2 * stride, stride};
}

const uint8_t *window_at(const plane *p, int left, int top, int side, uint8_t *spare, ptrdiff_t *stride)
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

INLINE void copy_tile(const target *out, const tile *in)
{
    dsp.interpolate[SIZE_16](out->start[0], out->luma_stride, in->sample, TILE_STRIDE, 0);
    for (int c = 1; c < 3; c++)
        dsp.interpolate[SIZE_8](out->start[c], out->chroma_stride, in->sample + tile_offset(3 + c), TILE_STRIDE, 0);
}

/* One component of the chroma vector, from the sum of the four luma blocks' components. */
INLINE int chroma_component(const picture *pic, int sum)
{
    if (pic->format != FORMAT_MPEG4)
        return sum / 8; /* toward zero */
    int sixteenths = sum & 15; /* of a pixel; most round to the half */
    return 2 * (sum >> 4) + (sixteenths > 2) + (sixteenths > 13);
}

INLINE void predict_chroma(const target *out, const picture *pic, const frame *from, int sum_x,
                           int sum_y, int mb_x, int mb_y)
{
    vector mv = make_vector(chroma_component(pic, sum_x), chroma_component(pic, sum_y));
    for (int c = 1; c < 3; c++) {
        plane chroma = plane_of(pic, from, c);
        predict_block(out->start[c], out->chroma_stride, &chroma, 8 * mb_x, 8 * mb_y, mv, SIZE_8);
    }
}

INLINE void predict_from(const target *out, const picture *pic, const frame *from, vector mv,
                         int mb_x, int mb_y)
{
    plane luma = plane_of(pic, from, 0);
    predict_block(out->start[0], out->luma_stride, &luma, 16 * mb_x, 16 * mb_y, mv, SIZE_16);
    predict_chroma(out, pic, from, 4 * mv.x, 4 * mv.y, mb_x, mb_y);
}

static void predict_four(const target *out, const picture *pic, const frame *from, const vector mv[4],
                         int mb_x, int mb_y)
{
    plane luma = plane_of(pic, from, 0);
    int sum_x = 0, sum_y = 0;
    for (int block = 0; block < 4; block++) {
        int x = 8 * (block & 1), y = 8 * (block >> 1);
        predict_block(out->start[0] + y * out->luma_stride + x, out->luma_stride, &luma,
                      16 * mb_x + x, 16 * mb_y + y, mv[block], SIZE_8);
        sum_x += mv[block].x, sum_y += mv[block].y;
    }
    predict_chroma(out, pic, from, sum_x, sum_y, mb_x, mb_y);
}

/* An intra macroblock is predicted as black, so that every residual is simply added. */
static void predict(const target *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y)
{
    if (mb->kind == KIND_INTRA) {
        copy_tile(out, &black_tile);
        return;
    }
    int first = uses(mb, FORWARD) ? FORWARD : BACKWARD;
    const frame *from = &pic->reference[first + mb->layer];
    if (mb->kind == KIND_FOUR)
        predict_four(out, pic, from, mb->mv, mb_x, mb_y);
    else
        predict_from(out, pic, from, mb->mv[first], mb_x, mb_y);
    if (mb->kind == KIND_BOTH) {
        tile later;
        target second = in_tile(&later);
        predict_from(&second, pic, &pic->reference[BACKWARD], mb->mv[BACKWARD], mb_x, mb_y);
        dsp.average[SIZE_16](out->start[0], out->luma_stride, second.start[0]);
        for (int c = 1; c < 3; c++)
            dsp.average[SIZE_8](out->start[c], out->chroma_stride, second.start[c]);
    }
}

void load_tile(tile *out, const picture *pic, const frame *from, int mb_x, int mb_y)
{
    target whole = in_tile(out);
    predict_from(&whole, pic, from, (vector){0, 0}, mb_x, mb_y);
}

void store_tile(const picture *pic, const tile *in, int mb_x, int mb_y)
{
    target out = in_frame(pic, mb_x, mb_y);
    copy_tile(&out, in);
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
    bool intra = mb->kind == KIND_INTRA, mpeg2 = pic->format == FORMAT_MPEG2;
    int scale = !mpeg2 ? mb->qscale : pic->q_scale_type ? non_linear[mb->qscale] : 2 * mb->qscale;
    (mpeg2 ? dsp.dequantise_finely : dsp.dequantise)(coefficients, levels, pic->matrix[intra], scale,
                                                     level_bias(pic, intra));
    if (intra)
        coefficients[0] = (int16_t)clamp(dc_step(pic, mb->qscale, block) * levels[0], -2048, 2047);
    if (mpeg2) { /* mismatch control: the sum is made odd */
        int16_t parity = 1;
        for (int i = 0; i < 64; i++)
            parity ^= coefficients[i];
        coefficients[63] ^= parity & 1;
    }
}

void reconstruct(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                 const block_levels *levels)
{
    target out = in_frame(pic, mb_x, mb_y);
    predict(&out, pic, mb, mb_x, mb_y);
    if (!mb->pattern)
        return;
    for (int block = 0; block < BLOCKS; block++) {
        if (!(mb->pattern & block_bit(block)))
            continue;
        ALIGNED int16_t coefficients[64], residual[64];
        dequantise_block(coefficients, pic, mb, block, *levels);
        dsp.inverse_dct(residual, coefficients);
        if (block < 4)
            dsp.add_residual(out.start[0] + 8 * ((block >> 1) * out.luma_stride + (block & 1)),
                             out.luma_stride, residual);
        else
            dsp.add_residual(out.start[block - 3], out.chroma_stride, residual);
        levels++;
    }
}
