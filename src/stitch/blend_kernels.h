/* Keeps points apart while they slide from one layout to another. */
#pragma once

#include "geometry/kernel_set.h"
#include "geometry/neighbours.h"

enum {
    BLEND_SHOWN = Z + 1, /* 1 or 0 */
    BLEND_PUSH,          /* three columns */
    BLEND_GAP = BLEND_PUSH + 3,
    BLEND_COLUMNS
};

typedef struct {
    /* Takes a distance as a `const float *`. Sets BLEND_PUSH to half of each overlap with a shown
     * point nearer than that, and BLEND_GAP to the distance to the nearest, or to that distance. */
    TileKernel *separate;
} BlendKernels;

KERNELS_DECLARE(BlendKernels, blend_kernels);
