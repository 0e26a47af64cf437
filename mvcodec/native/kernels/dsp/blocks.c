/* From a macroblock's levels to its samples, a step at a time. This defines `dsp.add_blocks`. */
#include "dsp/dsp.h"

void dequantise_block(int16_t coefficients[64], const block_levels levels, const scaling *how,
                      int block)
{
    (how->fine ? dsp.dequantise_finely : dsp.dequantise)(coefficients, levels, how->matrix,
                                                         how->scale, how->bias);
    if (how->intra)
        coefficients[0] = intra_dc(levels, how, block);
    if (how->odd_sum) {
        int16_t parity = 1;
        for (int i = 0; i < 64; i++)
            parity ^= coefficients[i];
        coefficients[63] ^= parity & 1;
    }
}

void add_blocks_in_steps(const block_places *out, int pattern, const block_levels *levels,
                         const scaling *how)
{
    while (pattern) {
        int block = take_block(&pattern);
        uint8_t *start = out->start[block];
        ptrdiff_t stride = out->stride[block >> 2];
        ALIGNED int16_t coefficients[64], residual[64];
        dequantise_block(coefficients, *levels++, how, block);
        (how->as_ffmpeg ? dsp.inverse_dct_as_ffmpeg : dsp.inverse_dct)(residual, coefficients);
        for (int y = 0; y < 8 && how->intra; y++)
            memset(start + y * stride, 0, 8);
        dsp.add_residual(start, stride, residual);
    }
}
