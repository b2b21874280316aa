/* The vector code of blends.h. */
#pragma once

#include "mesher/blends.h"
#include "simd/kernel_set.h"

typedef struct {
    bool (*any_near)(const Cloud *cloud, Vec3 place, float radius);
    /* Fills in a tile of places from those points alone. `blends` has room for their weights. */
    void (*blend)(const BlendRule *rule, const Tile *tile, const uint32_t *near, size_t count,
                  Blends *blends);
} PointBlendKernels;

KERNELS_DECLARE(PointBlendKernels, point_blend_kernels);
