#include "predict/residual.h"

INLINE scaling scaling_of(const picture *pic, bool intra)
{
    return (scaling){
        .matrix = pic->matrix[intra],
        .bias = level_bias(pic, intra),
        .intra = intra,
        .fine = scales_finely(pic),
        /* MPEG-4's encoders leave mismatch control out of intra blocks. */
        .odd_sum = scales_finely(pic) && !(intra && pic->mpeg_quant),
        /* The eight taps never blur away what two accurate transforms disagree on: over 130 P-VOPs
         * that grows to 47 dB. So there, we round as the commonest decoder does. */
        .as_ffmpeg = pic->quarter_sample,
    };
}

static int component_at(const picture *pic, const uint8_t *sample)
{
    uintptr_t chroma_size = (uintptr_t)(64 * pic->mb_width * pic->mb_height);
    for (int component = 1; component < 3; component++)
        if ((uintptr_t)sample - (uintptr_t)pic->decoded.plane[component] < chroma_size)
            return component;
    return 0;
}

/* The block's place in `pic->decoded` holds its prediction. That of an intra block is black. */
static void trace_block(const picture *pic, const coded_block *coded, const block_levels levels,
                        const scaling *how)
{
    int component = component_at(pic, coded->start), side = component ? 8 : 16;
    ptrdiff_t start = coded->start - pic->decoded.plane[component], width = side * pic->mb_width;
    for (int y = 0; y < 8; y++)
        memcpy(pic->trace.prediction[component] + start + y * coded->stride,
               how->intra ? black_tile.sample : coded->start + y * coded->stride, 8);
    ptrdiff_t line = start / width, column = start % width;
    ptrdiff_t row = pic->structure ? line / (2 * side) * 2 + line % 2 : line / side;
    ptrdiff_t address = row * pic->mb_width + column / side;
    bool lower = (pic->structure ? line / 2 : line) % 16;
    ptrdiff_t block = component ? 3 + component : 2 * lower + column / 8 % 2;
    memcpy(pic->trace.levels[address][block], levels, sizeof(block_levels));
    dequantise_block(pic->trace.coefficients[address][block], levels, coded, how);
}

void add_blocks(const picture *pic, const coded_block *blocks, const block_levels *levels,
                int count, bool intra)
{
    scaling how = scaling_of(pic, intra);
    for (int i = 0; pic->trace.levels && i < count; i++)
        trace_block(pic, &blocks[i], levels[i], &how);
    dsp.add_blocks(blocks, levels, count, &how);
}
