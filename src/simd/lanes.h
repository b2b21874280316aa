/* The vector type of one kernel set, for *_kernels.c files alone.
 *
 * `Lanes` holds LANES floats and takes the arithmetic operators, also with a plain float on either
 * side. A kernel gives each lane one point of a tile and walks the tile's neighbours one at a time,
 * so it needs no gathers and no sums across lanes (the cluster pairs of Páll and Hess 2013). */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "geometry/vec3.h"

#if defined(LANES_AVX512)
#include "simd/lanes_avx512.h"
#elif defined(LANES_AVX2)
#include "simd/lanes_avx2.h"
#elif defined(LANES_FOUR)
#include "simd/lanes_four.h"
#else
#include "simd/lanes_scalar.h"
#endif

/* Less than these counts as no weight at all, and as no direction. */
#define LANES_LEAST_DIVISOR 1e-12F
#define LANES_LEAST_LENGTH 1e-10F

static inline Lanes lanes_zero(void)
{
    return lanes_all(0);
}

/* A whole number in each lane. It takes the arithmetic operators too, and wraps around. */
#if LANES == 1
typedef uint32_t Words;

static inline Words lanes_to_words(Lanes a)
{
    return (uint32_t)(int32_t)a;
}

static inline Lanes lanes_of_words(Words a)
{
    return (float)(int32_t)a;
}
#else
typedef uint32_t Words __attribute__((vector_size(sizeof(Lanes))));
typedef int32_t SignedWords __attribute__((vector_size(sizeof(Lanes))));

static inline Words lanes_to_words(Lanes a)
{
    return (Words) __builtin_convertvector(a, SignedWords);
}

static inline Lanes lanes_of_words(Words a)
{
    return __builtin_convertvector((SignedWords)a, Lanes);
}
#endif

/* The opposite of mask_bits. Higher bits are ignored. */
static inline Mask mask_of_bits(unsigned bits)
{
    static const float weights[16] = {0x1p0F,  0x1p1F,  0x1p2F,  0x1p3F, 0x1p4F,  0x1p5F,
                                      0x1p6F,  0x1p7F,  0x1p8F,  0x1p9F, 0x1p10F, 0x1p11F,
                                      0x1p12F, 0x1p13F, 0x1p14F, 0x1p15F};
    return lanes_less(lanes_zero(), lanes_of_words(lanes_to_words(lanes_load(weights)) & bits));
}

/* For values that fit in 32 bits. */
static inline Lanes lanes_floor(Lanes a)
{
    Lanes whole = lanes_of_words(lanes_to_words(a));
    return lanes_pick(lanes_less(a, whole), whole - 1.0F, whole);
}

/* Each lane's own number. */
static inline Lanes lanes_counting(void)
{
    static const float numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return lanes_load(numbers);
}

static inline Lanes lanes_positive(Lanes a)
{
    return lanes_max(a, lanes_zero());
}

static inline Lanes lanes_clamp(Lanes a, float low, float high)
{
    return lanes_min(lanes_max(a, lanes_all(low)), lanes_all(high));
}

static inline Lanes lanes_abs(Lanes a)
{
    return lanes_max(a, -a);
}

static inline Mask lanes_below(Lanes a, float limit)
{
    return lanes_less(a, lanes_all(limit));
}

static inline Mask lanes_above(Lanes a, float limit)
{
    return lanes_less(lanes_all(limit), a);
}

static inline Lanes lanes_keep(Mask mask, Lanes a)
{
    return lanes_pick(mask, a, lanes_zero());
}

static inline Lanes lanes_smoothstep(Lanes a, float low, float high)
{
    Lanes share = lanes_clamp((a - low) * (1 / (high - low)), 0, 1);
    return share * share * (3.0F - 2.0F * share);
}

/* 1 / a, or 0 where a sum of weights `a` is empty. */
static inline Lanes lanes_inverse(Lanes a)
{
    return lanes_keep(lanes_above(a, LANES_LEAST_DIVISOR),
                      1.0F / lanes_max(a, lanes_all(LANES_LEAST_DIVISOR)));
}

/* The bits of the first `count` lanes. */
static inline unsigned lanes_first_bits(size_t count)
{
    return (1U << (count < LANES ? count : LANES)) - 1;
}

typedef struct {
    Lanes x, y, z;
} Lanes3;

static inline Lanes3 lanes3_zero(void)
{
    return (Lanes3){lanes_zero(), lanes_zero(), lanes_zero()};
}

static inline Lanes3 lanes3_of(Vec3 a)
{
    return (Lanes3){lanes_all(a.x), lanes_all(a.y), lanes_all(a.z)};
}

/* Items from `i` on, of three columns. */
static inline Lanes3 lanes3_load(float *const *xyz, size_t i)
{
    return (Lanes3){lanes_load(xyz[0] + i), lanes_load(xyz[1] + i), lanes_load(xyz[2] + i)};
}

/* The same from three rows of one array, `stride` floats apart. */
static inline Lanes3 lanes3_load_rows(const float *first, size_t stride, size_t i)
{
    return (Lanes3){lanes_load(first + i), lanes_load(first + stride + i),
                    lanes_load(first + 2 * stride + i)};
}

/* Item `j` in every lane. */
static inline Lanes3 lanes3_all(float *const *xyz, size_t j)
{
    return (Lanes3){lanes_all(xyz[0][j]), lanes_all(xyz[1][j]), lanes_all(xyz[2][j])};
}

static inline void lanes3_store(float *const *xyz, size_t i, Lanes3 a, size_t count)
{
    lanes_store(xyz[0] + i, a.x, count);
    lanes_store(xyz[1] + i, a.y, count);
    lanes_store(xyz[2] + i, a.z, count);
}

/* Loads only `count` items, for columns in which another thread may be writing the next tile. */
static inline Lanes3 lanes3_load_own(float *const *xyz, size_t i, size_t count)
{
    return (Lanes3){lanes_load_own(xyz[0] + i, count), lanes_load_own(xyz[1] + i, count),
                    lanes_load_own(xyz[2] + i, count)};
}

static inline Lanes3 lanes3_sub(Lanes3 a, Lanes3 b)
{
    return (Lanes3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline Lanes3 lanes3_scale(Lanes3 a, Lanes factor)
{
    return (Lanes3){a.x * factor, a.y * factor, a.z * factor};
}

/* a + factor b */
static inline Lanes3 lanes3_step(Lanes3 a, Lanes3 b, Lanes factor)
{
    return (Lanes3){a.x + b.x * factor, a.y + b.y * factor, a.z + b.z * factor};
}

static inline Lanes lanes3_dot(Lanes3 a, Lanes3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Lanes3 lanes3_cross(Lanes3 a, Lanes3 b)
{
    return (Lanes3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline Lanes3 lanes3_pick(Mask mask, Lanes3 a, Lanes3 b)
{
    return (Lanes3){lanes_pick(mask, a.x, b.x), lanes_pick(mask, a.y, b.y),
                    lanes_pick(mask, a.z, b.z)};
}

static inline Lanes3 lanes3_min(Lanes3 a, Lanes3 b)
{
    return (Lanes3){lanes_min(a.x, b.x), lanes_min(a.y, b.y), lanes_min(a.z, b.z)};
}

static inline Lanes3 lanes3_max(Lanes3 a, Lanes3 b)
{
    return (Lanes3){lanes_max(a.x, b.x), lanes_max(a.y, b.y), lanes_max(a.z, b.z)};
}

/* The box from the least of `low` to the greatest of `high`, over all the lanes. */
static inline Box lanes3_box(Lanes3 low, Lanes3 high)
{
    return (Box){lanes_least(low.x, low.y, low.z),
                 vec3_scale(lanes_least(-high.x, -high.y, -high.z), -1)};
}

/* `a` at unit length, or `fallback` where it has no direction. */
static inline Lanes3 lanes3_unit(Lanes3 a, Lanes3 fallback)
{
    Lanes length = lanes_sqrt(lanes3_dot(a, a));
    return lanes3_pick(lanes_above(length, LANES_LEAST_LENGTH),
                       lanes3_scale(a, lanes_inverse(length)), fallback);
}

/* Two unit tangents at right angles to the unit normal `n` and to each other. */
static inline void lanes3_tangents(Lanes3 n, Lanes3 *u, Lanes3 *v)
{
    Lanes3 flat = lanes3_pick(lanes_below(lanes_abs(n.z), NEARLY_ALONG_AXIS),
                              (Lanes3){-n.y, n.x, lanes_zero()}, (Lanes3){lanes_zero(), -n.z, n.y});
    *u = lanes3_unit(flat, flat);
    *v = lanes3_cross(n, *u);
}

/* The paper's triangular kernel (equation 1), times its radius. */
static inline Lanes lanes_cone(Lanes distance_squared, float radius)
{
    return lanes_positive(radius - lanes_sqrt(distance_squared));
}

/* The 16th root of exp(−rate x), as a cubic. */
static inline Lanes lanes_decay_root(Lanes x, float rate)
{
    const float k = -rate / 16;
    return 1.0F + x * (k + x * (k * k / 2 + x * (k * k * k / 6)));
}

static inline Lanes lanes_power_16(Lanes a)
{
    a = a * a;
    a = a * a;
    a = a * a;
    return a * a;
}

/* exp(−rate x). Within 0.03% for rate x up to 2.2, 2% up to 6, and 20% up to 10. */
static inline Lanes lanes_decay(Lanes x, float rate)
{
    return lanes_power_16(lanes_decay_root(x, rate));
}

/* The same of d², and 0 from `reach` on. */
static inline Lanes lanes_gaussian(Lanes d2, float rate, float reach)
{
    return lanes_power_16(lanes_keep(lanes_below(d2, reach * reach), lanes_decay_root(d2, rate)));
}
