/* AVX2 kernels in floating point. Each rounds at the same steps as its portable twin. */
#include "dsp/avx2.h"

#if HAS_AVX2

HELPER __m256 as_floats(__m128i words) { return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(words)); }

KERNEL int temper(int16_t coefficients[64], float tolerance)
{
    __m256 limit = _mm256_set1_ps(tolerance);
    __m256i sum = _mm256_setzero_si256(), rows[2];
    for (int i = 0; i < 64; i += 16) {
        for (int half = 0; half < 2; half++) {
            __m256 r = as_floats(load_16(coefficients + i + 8 * half));
            __m256 u = _mm256_div_ps(limit, _mm256_add_ps(limit, _mm256_mul_ps(r, r)));
            __m256 signed_half =
                _mm256_or_ps(_mm256_and_ps(r, _mm256_set1_ps(-0.0f)), _mm256_set1_ps(0.5f));
            rows[half] = _mm256_cvttps_epi32(_mm256_add_ps(_mm256_mul_ps(r, u), signed_half));
            sum = _mm256_add_epi32(sum, _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_set1_ps(256), u)));
        }
        store_32(coefficients + i,
                 _mm256_permute4x64_epi64(_mm256_packs_epi32(rows[0], rows[1]), 0xD8));
    }
    return (int)sum_of_8(sum);
}

HELPER void spread_row(float *sums, __m128i row, float gain, bool across)
{
    if (across) {
        sums[8] += gain * (float)(int16_t)_mm_extract_epi16(row, 7);
        row = _mm_add_epi16(row, _mm_slli_si128(row, 2));
    }
    __m256 gained = _mm256_mul_ps(_mm256_set1_ps(gain), as_floats(row));
    _mm256_storeu_ps(sums, _mm256_add_ps(_mm256_loadu_ps(sums), gained));
}

KERNEL void spread(float *sums, ptrdiff_t stride, const int16_t values[64], float gain, int phase)
{
    __m128i above = _mm_setzero_si128(), down = _mm_set1_epi16(phase & HALF_Y ? -1 : 0);
    for (int y = 0; y < 8; y++, sums += stride) {
        __m128i row = load_16(values + 8 * y);
        spread_row(sums, _mm_add_epi16(row, above), gain, phase & HALF_X);
        above = _mm_and_si128(row, down);
    }
    if (phase & HALF_Y)
        spread_row(sums, above, gain, phase & HALF_X);
}

KERNEL float weighted_energy(const int16_t coefficients[64], const float weights[64])
{
    __m256 sums = _mm256_setzero_ps();
    for (int i = 0; i < 64; i += 8) {
        __m256 r = as_floats(load_16(coefficients + i));
        sums =
            _mm256_add_ps(sums, _mm256_mul_ps(_mm256_mul_ps(r, r), _mm256_loadu_ps(weights + i)));
    }
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(sums), _mm256_extractf128_ps(sums, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

void use_avx2_to_weigh(dsp_table *table)
{
    table->temper = temper;
    table->spread = spread;
    table->weighted_energy = weighted_energy;
}

#endif
