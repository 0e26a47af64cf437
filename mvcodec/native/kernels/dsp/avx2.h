/* What the AVX2 versions of the kernels in dsp.c share. Only they are compiled for AVX2. */
#ifndef MVCODEC_AVX2_H
#define MVCODEC_AVX2_H

#include "dsp/warp.h"

#if HAS_AVX2
#include <immintrin.h>

#define KERNEL static FOR_AVX2
#define HELPER INLINE FOR_AVX2

HELPER __m128i load_8(const void *p) { return _mm_loadl_epi64(p); }
HELPER __m128i load_16(const void *p) { return _mm_loadu_si128(p); }
HELPER __m256i load_32(const void *p) { return _mm256_loadu_si256(p); }
HELPER void store_32(void *p, __m256i v) { _mm256_storeu_si256(p, v); }
HELPER __m128i load_row(const uint8_t *p, int size) { return size == 16 ? load_16(p) : load_8(p); }

HELPER void store_row(uint8_t *p, __m128i v, int size)
{
    if (size == 16)
        _mm_storeu_si128((void *)p, v);
    else
        _mm_storel_epi64((void *)p, v);
}

HELPER __m128i two_rows_of_8(const uint8_t *p, ptrdiff_t stride)
{
    return _mm_castps_si128(_mm_loadh_pi(_mm_castsi128_ps(load_8(p)), (const void *)(p + stride)));
}

HELPER __m256i two_rows_of_16(const uint8_t *p, ptrdiff_t stride)
{
    return _mm256_set_m128i(load_16(p + stride), load_16(p));
}

HELPER __m256i difference(__m128i a, __m128i b)
{
    return _mm256_sub_epi16(_mm256_cvtepu8_epi16(a), _mm256_cvtepu8_epi16(b));
}

HELPER __m128i pack_bytes(__m256i words)
{
    return _mm_packus_epi16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1));
}

HELPER uint32_t sum_of_4(__m128i v)
{
    v = _mm_add_epi32(v, _mm_unpackhi_epi64(v, v));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(v, _mm_srli_epi64(v, 32)));
}

HELPER uint32_t sum_of_8(__m256i v)
{
    return sum_of_4(_mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)));
}

#endif
#endif
