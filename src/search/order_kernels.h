/* The vector code of spatial_order.h. */
#pragma once

#include <stddef.h>

#include "geometry/vec3.h"
#include "simd/kernel_set.h"

enum {
    /* A block of strips is 8 wide and 2 deep, and a strip has 64 steps. */
    STRIP_STEP_BITS = 6,
    STRIP_BITS = 3,
    STRIP_FACING_BITS = 3,
    STRIP_KEY_BITS = STRIP_STEP_BITS + STRIP_BITS + 1 + STRIP_FACING_BITS
};

typedef struct {
    float *const *columns; /* positions, and for strips normals */
    Vec3 corner;
    float scale, most; /* steps from the corner in a unit of length, and how many there are */
    uint64_t left_out; /* the key of a position whose x is NaN */
} KeyRule;

typedef void KeyKernel(const KeyRule *rule, size_t begin, size_t end, uint64_t *keys);

typedef struct {
    /* Of the positions whose x is a number. */
    Box (*bound)(float *const *xyz, size_t begin, size_t end);
    KeyKernel *along_curve, *along_strips;
} OrderKernels;

KERNELS_DECLARE(OrderKernels, order_kernels);
