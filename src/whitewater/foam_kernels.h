/* Moves foam onto a surface of points with normals. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

typedef struct {
    float spacing, reach;
} FoamPass;

/* Foam among points. Takes a FoamPass. Foam with no point in reach stays where it is. */
typedef struct {
    TileKernel *settle;
} FoamKernels;

KERNELS_DECLARE(FoamKernels, foam_kernels);
