/* The vector code of blends.h. */
#pragma once

#include "geometry/kernel_set.h"
#include "output/blends.h"

typedef struct {
    bool (*any_near)(const Cloud *cloud, Vec3 place, float radius);
    /* Fills in a tile of places from those points alone. `blends` has room for their weights. */
    void (*blend)(const BlendRule *rule, const Tile *tile, const uint32_t *near, size_t count,
                  Blends *blends);
} PointBlendKernels;

KERNELS_DECLARE(PointBlendKernels, point_blend_kernels);
