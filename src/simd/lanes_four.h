/* Four lanes, with SSE2 or NEON. lanes_scalar.h says what each operation means. */
#pragma once

#if defined(__aarch64__)
#include <arm_neon.h>
#else
#include <emmintrin.h>
#endif

#include "simd/list_four.h"

#define KERNEL_TABLE(table) table##_four
#define LANES 4U

typedef float Lanes __attribute__((vector_size(16)));
typedef int32_t Mask __attribute__((vector_size(16)));
typedef float UnalignedLanes __attribute__((vector_size(16), aligned(4), may_alias));

static inline Lanes lanes_all(float value)
{
    return (Lanes){value, value, value, value};
}

static inline Lanes lanes_load(const float *from)
{
    return *(const UnalignedLanes *)from;
}

static inline Lanes lanes_load_own(const float *from, size_t count)
{
    if (count >= LANES) {
        return lanes_load(from);
    }
    return (Lanes){from[0], count > 1 ? from[1] : 0, count > 2 ? from[2] : 0, 0};
}

static inline void lanes_store(float *to, Lanes a, size_t count)
{
    if (count >= LANES) {
        *(UnalignedLanes *)to = a;
        return;
    }
    to[0] = a[0];
    if (count > 1) {
        to[1] = a[1];
    }
    if (count > 2) {
        to[2] = a[2];
    }
}

static inline Mask lanes_less(Lanes a, Lanes b)
{
    return a < b;
}

static inline Mask mask_and(Mask a, Mask b)
{
    return a & b;
}

static inline Lanes lanes_pick(Mask mask, Lanes a, Lanes b)
{
    return (Lanes)((mask & (Mask)a) | (~mask & (Mask)b));
}

#if defined(__aarch64__)

/* NEON's own least and greatest treat NaN and the zeros in other ways. */
static inline Lanes lanes_min(Lanes a, Lanes b)
{
    return lanes_pick(a < b, a, b);
}

static inline Lanes lanes_max(Lanes a, Lanes b)
{
    return lanes_pick(a > b, a, b);
}

static inline Lanes lanes_sqrt(Lanes a)
{
    return vsqrtq_f32(a);
}

static inline unsigned mask_bits(Mask mask)
{
    return (unsigned)vaddvq_s32(mask & (Mask){1, 2, 4, 8});
}

static inline void lanes_load_fours(const float *const *rows, size_t offset, Lanes four[4])
{
    float32x4x2_t even = vzipq_f32(lanes_load(rows[0] + offset), lanes_load(rows[2] + offset));
    float32x4x2_t odd = vzipq_f32(lanes_load(rows[1] + offset), lanes_load(rows[3] + offset));
    four[0] = vzip1q_f32(even.val[0], odd.val[0]);
    four[1] = vzip2q_f32(even.val[0], odd.val[0]);
    four[2] = vzip1q_f32(even.val[1], odd.val[1]);
    four[3] = vzip2q_f32(even.val[1], odd.val[1]);
}

#else

static inline Lanes lanes_min(Lanes a, Lanes b)
{
    return _mm_min_ps(a, b);
}

static inline Lanes lanes_max(Lanes a, Lanes b)
{
    return _mm_max_ps(a, b);
}

static inline Lanes lanes_sqrt(Lanes a)
{
    return _mm_sqrt_ps(a);
}

static inline unsigned mask_bits(Mask mask)
{
    return (unsigned)_mm_movemask_ps((Lanes)mask);
}

static inline void lanes_load_fours(const float *const *rows, size_t offset, Lanes four[4])
{
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++) {
        four[k] = lanes_load(rows[k] + offset);
    }
    _MM_TRANSPOSE4_PS(four[0], four[1], four[2], four[3]);
}

#endif

static inline size_t lanes_list_bits(uint32_t *to, uint32_t first, unsigned bits)
{
    return list_four_bits(to, first, bits);
}

static inline Lanes lanes_pack(Lanes a, const uint32_t *list)
{
    return (Lanes){a[list[0]], a[list[1]], a[list[2]], a[list[3]]};
}

static inline Vec3 lanes_least(Lanes x, Lanes y, Lanes z)
{
    Lanes least = lanes_min(lanes_min((Lanes){x[0], y[0], z[0], 0}, (Lanes){x[1], y[1], z[1], 0}),
                            lanes_min((Lanes){x[2], y[2], z[2], 0}, (Lanes){x[3], y[3], z[3], 0}));
    return (Vec3){least[0], least[1], least[2]};
}
