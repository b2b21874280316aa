/* Eight lanes. lanes_scalar.h says what each operation means. */
#pragma once

#include <immintrin.h>

#include "simd/list_four.h"

#define KERNEL_TABLE(table) table##_avx2
#define LANES 8U

typedef __m256 Lanes;
typedef __m256 Mask;

static inline __m256i lanes_first(size_t count)
{
    return _mm256_cmpgt_epi32(_mm256_set1_epi32((int)count),
                              _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
}

static inline Lanes lanes_all(float value)
{
    return _mm256_set1_ps(value);
}

static inline Lanes lanes_load(const float *from)
{
    return _mm256_loadu_ps(from);
}

static inline Lanes lanes_load_own(const float *from, size_t count)
{
    return _mm256_maskload_ps(from, lanes_first(count));
}

static inline void lanes_load_fours(const float *const *rows, size_t offset, Lanes four[4])
{
    Lanes all[4];
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++) {
        all[k] = _mm256_loadu2_m128(rows[k + 4] + offset, rows[k] + offset);
    }
    Lanes low[2] = {_mm256_unpacklo_ps(all[0], all[1]), _mm256_unpacklo_ps(all[2], all[3])};
    Lanes high[2] = {_mm256_unpackhi_ps(all[0], all[1]), _mm256_unpackhi_ps(all[2], all[3])};
    four[0] = _mm256_shuffle_ps(low[0], low[1], 0x44);
    four[1] = _mm256_shuffle_ps(low[0], low[1], 0xee);
    four[2] = _mm256_shuffle_ps(high[0], high[1], 0x44);
    four[3] = _mm256_shuffle_ps(high[0], high[1], 0xee);
}

static inline void lanes_store(float *to, Lanes a, size_t count)
{
    if (count >= LANES) {
        _mm256_storeu_ps(to, a);
    } else {
        _mm256_maskstore_ps(to, lanes_first(count), a);
    }
}

static inline Lanes lanes_min(Lanes a, Lanes b)
{
    return _mm256_min_ps(a, b);
}

static inline Lanes lanes_max(Lanes a, Lanes b)
{
    return _mm256_max_ps(a, b);
}

static inline Lanes lanes_sqrt(Lanes a)
{
    return _mm256_sqrt_ps(a);
}

static inline Mask lanes_less(Lanes a, Lanes b)
{
    return _mm256_cmp_ps(a, b, _CMP_LT_OQ);
}

static inline Mask mask_and(Mask a, Mask b)
{
    return _mm256_and_ps(a, b);
}

static inline unsigned mask_bits(Mask mask)
{
    return (unsigned)_mm256_movemask_ps(mask);
}

static inline Lanes lanes_pick(Mask mask, Lanes a, Lanes b)
{
    return _mm256_blendv_ps(b, a, mask);
}

static inline size_t lanes_list_bits(uint32_t *to, uint32_t first, unsigned bits)
{
    size_t low = list_four_bits(to, first, bits);
    return low + list_four_bits(to + low, first + 4, bits >> 4);
}

static inline Lanes lanes_pack(Lanes a, const uint32_t *list)
{
    return _mm256_permutevar8x32_ps(a, _mm256_loadu_si256((const __m256i *)list));
}

static inline Vec3 lanes_least(Lanes x, Lanes y, Lanes z)
{
    Lanes xy = lanes_min(_mm256_unpacklo_ps(x, y), _mm256_unpackhi_ps(x, y));
    Lanes zz = lanes_min(z, _mm256_permute_ps(z, 0x4e));
    Lanes xyz = lanes_min(_mm256_shuffle_ps(xy, zz, 0x04), _mm256_shuffle_ps(xy, zz, 0x5e));
    return quad_vector(_mm_min_ps(_mm256_castps256_ps128(xyz), _mm256_extractf128_ps(xyz, 1)));
}
