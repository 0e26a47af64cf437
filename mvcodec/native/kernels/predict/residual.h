/* Lists coded blocks, so that one call of a kernel adds the residual of many. */
#ifndef MVCODEC_RESIDUAL_H
#define MVCODEC_RESIDUAL_H

#include "predict/target.h"

INLINE bool scales_finely(const picture *pic)
{
    return pic->format == FORMAT_MPEG2 || pic->mpeg_quant;
}

/* All but its place. */
INLINE coded_block block_of(const picture *pic, const macroblock *mb, int block, ptrdiff_t stride)
{
    static const uint8_t non_linear[MAX_QSCALE + 1] = {
        0,  1,  2,  3,  4,  5,  6,  7,  8,  10, 12, 14, 16, 18, 20,  22,
        24, 28, 32, 36, 40, 44, 48, 52, 56, 64, 72, 80, 88, 96, 104, 112,
    };
    int scale = pic->q_scale_type ? non_linear[mb->qscale] : mb->qscale << scales_finely(pic);
    int dc = mb->kind == KIND_INTRA ? dc_step(pic, mb->qscale, block) : 0;
    return (coded_block){NULL, (int32_t)stride, (int16_t)scale, (int16_t)dc};
}

/* Returns the end of the list, which must have room for all six. With field DCT the upper luma
 * blocks hold the top field's lines. Chroma is never so split. */
INLINE coded_block *list_blocks(coded_block *end, const target *out, const picture *pic,
                                const macroblock *mb, bool field_dct)
{
    uint8_t *upper = out->start[0], *lower = upper + (field_dct ? 1 : 8) * out->luma_stride;
    uint8_t *starts[BLOCKS] = {upper, upper + 8, lower, lower + 8, out->start[1], out->start[2]};
    coded_block luma = block_of(pic, mb, 0, out->luma_stride << field_dct);
    coded_block chroma = block_of(pic, mb, 4, out->chroma_stride);
    int pattern = mb->pattern;
    UNROLLED(6)
    for (int block = 0; block < BLOCKS; block++) {
        *end = block < 4 ? luma : chroma;
        end->start = starts[block];
        end += !!(pattern & block_bit(block)); /* a branch could not be foreseen */
    }
    return end;
}

/* Adds what their levels stand for to `pic->decoded`. Intra blocks need no prediction there. */
void add_blocks(const picture *pic, const coded_block *blocks, const block_levels *levels,
                int count, bool intra);

INLINE void add_residual_of(const target *out, const picture *pic, const macroblock *mb,
                            const block_levels *levels)
{
    coded_block blocks[BLOCKS];
    int count = (int)(list_blocks(blocks, out, pic, mb, mb->field_dct) - blocks);
    add_blocks(pic, blocks, levels, count, mb->kind == KIND_INTRA);
}

#endif
