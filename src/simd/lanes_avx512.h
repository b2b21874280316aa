/* Sixteen lanes. lanes_scalar.h says what each operation means. */
#pragma once

#include <immintrin.h>

#define KERNEL_TABLE(table) table##_avx512
#define LANES 16U

typedef __m512 Lanes;
typedef __mmask16 Mask;

static inline Mask lanes_first(size_t count)
{
    return (Mask)((1U << (count < LANES ? count : LANES)) - 1);
}

static inline Lanes lanes_all(float value)
{
    return _mm512_set1_ps(value);
}

static inline Lanes lanes_load(const float *from)
{
    return _mm512_loadu_ps(from);
}

static inline Lanes lanes_load_own(const float *from, size_t count)
{
    return _mm512_maskz_loadu_ps(lanes_first(count), from);
}

static inline void lanes_load_fours(const float *const *rows, size_t offset, Lanes four[4])
{
    Lanes all[4];
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++) {
        all[k] = _mm512_broadcast_f32x4(_mm_loadu_ps(rows[k] + offset));
        all[k] = _mm512_mask_broadcast_f32x4(all[k], 0x00f0, _mm_loadu_ps(rows[k + 4] + offset));
        all[k] = _mm512_mask_broadcast_f32x4(all[k], 0x0f00, _mm_loadu_ps(rows[k + 8] + offset));
        all[k] = _mm512_mask_broadcast_f32x4(all[k], 0xf000, _mm_loadu_ps(rows[k + 12] + offset));
    }
    Lanes low[2] = {_mm512_unpacklo_ps(all[0], all[1]), _mm512_unpacklo_ps(all[2], all[3])};
    Lanes high[2] = {_mm512_unpackhi_ps(all[0], all[1]), _mm512_unpackhi_ps(all[2], all[3])};
    four[0] = _mm512_shuffle_ps(low[0], low[1], 0x44);
    four[1] = _mm512_shuffle_ps(low[0], low[1], 0xee);
    four[2] = _mm512_shuffle_ps(high[0], high[1], 0x44);
    four[3] = _mm512_shuffle_ps(high[0], high[1], 0xee);
}

static inline void lanes_store(float *to, Lanes a, size_t count)
{
    _mm512_mask_storeu_ps(to, lanes_first(count), a);
}

static inline Lanes lanes_min(Lanes a, Lanes b)
{
    return _mm512_min_ps(a, b);
}

static inline Lanes lanes_max(Lanes a, Lanes b)
{
    return _mm512_max_ps(a, b);
}

static inline Lanes lanes_sqrt(Lanes a)
{
    return _mm512_sqrt_ps(a);
}

static inline Mask lanes_less(Lanes a, Lanes b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

static inline Mask mask_and(Mask a, Mask b)
{
    return _mm512_kand(a, b);
}

static inline unsigned mask_bits(Mask mask)
{
    return mask;
}

static inline Lanes lanes_pick(Mask mask, Lanes a, Lanes b)
{
    return _mm512_mask_blend_ps(mask, b, a);
}

static inline size_t lanes_list_bits(uint32_t *to, uint32_t first, unsigned bits)
{
    __m512i lane = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m512i index = _mm512_add_epi32(lane, _mm512_set1_epi32((int)first));
    _mm512_storeu_si512(to, _mm512_maskz_compress_epi32((Mask)bits, index));
    return (size_t)__builtin_popcount((Mask)bits);
}

static inline Lanes lanes_pack(Lanes a, const uint32_t *list)
{
    return _mm512_permutexvar_ps(_mm512_loadu_si512(list), a);
}

static inline Vec3 lanes_least(Lanes x, Lanes y, Lanes z)
{
    Lanes xy = lanes_min(_mm512_unpacklo_ps(x, y), _mm512_unpackhi_ps(x, y));
    Lanes zz = lanes_min(z, _mm512_permute_ps(z, 0x4e));
    Lanes xyz = lanes_min(_mm512_shuffle_ps(xy, zz, 0x04), _mm512_shuffle_ps(xy, zz, 0x5e));
    xyz = lanes_min(xyz, _mm512_shuffle_f32x4(xyz, xyz, 0x4e));
    return quad_vector(_mm_min_ps(_mm512_castps512_ps128(xyz), _mm512_extractf32x4_ps(xyz, 1)));
}
