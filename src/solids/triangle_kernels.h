/* The vector code of near_triangles.h. A lane holds a triangle. */
#pragma once

#include "simd/kernel_set.h"
#include "solids/near_triangles.h"

#define NO_TRIANGLE UINT32_MAX

/* Each gives a triangle's place in the tree, or NO_TRIANGLE if none is within `reach`. */
typedef struct {
    uint32_t (*nearest)(const NearTriangles *near, Vec3 position, float reach);
    /* The first that a ray of unit length meets. */
    uint32_t (*first_met)(const NearTriangles *near, Vec3 from, Vec3 ray, float reach);
} TriangleKernels;

KERNELS_DECLARE(TriangleKernels, triangle_kernels);
