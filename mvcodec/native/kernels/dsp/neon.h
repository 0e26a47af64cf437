/* What the NEON versions of the kernels in dsp.c share. Every ARM64 processor has NEON. */
#ifndef MVCODEC_NEON_H
#define MVCODEC_NEON_H

#include "dsp/dsp.h"

#if HAS_NEON
#include <arm_neon.h>

INLINE uint8x16_t two_rows_of_8(const uint8_t *p, ptrdiff_t stride)
{
    return vcombine_u8(vld1_u8(p), vld1_u8(p + stride));
}

/* Of two rows of 8. */
INLINE int16x8_t difference(const uint8_t *a, const uint8_t *b)
{
    return vreinterpretq_s16_u16(vsubl_u8(vld1_u8(a), vld1_u8(b)));
}

#endif
#endif
