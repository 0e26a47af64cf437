/* From levels to samples, a step at a time. This defines `dsp.add_blocks`. */
#include "dsp/dsp.h"

void dequantise_block(int16_t coefficients[64], const block_levels levels, const coded_block *block,
                      const scaling *how)
{
    (how->fine ? dsp.dequantise_finely : dsp.dequantise)(coefficients, levels, how->matrix,
                                                         block->scale, how->bias);
    if (how->intra)
        coefficients[0] = intra_dc(levels, block);
    if (how->odd_sum) {
        int16_t parity = 1;
        for (int i = 0; i < 64; i++)
            parity ^= coefficients[i];
        coefficients[63] ^= parity & 1;
    }
}

void add_blocks_in_steps(const coded_block *blocks, const block_levels *levels, int count,
                         const scaling *how)
{
    for (const coded_block *block = blocks; block < blocks + count; block++) {
        ALIGNED int16_t coefficients[64], residual[64];
        dequantise_block(coefficients, *levels++, block, how);
        (how->as_ffmpeg ? dsp.inverse_dct_as_ffmpeg : dsp.inverse_dct)(residual, coefficients);
        for (int y = 0; y < 8 && how->intra; y++)
            memset(block->start + y * block->stride, 0, 8);
        dsp.add_residual(block->start, block->stride, residual);
    }
}
