/* Moves foam onto a surface of points with normals. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

enum {
    FOAM_IS_LEFT = Z + 1, /* 1 if the search was too narrow for it, and it has not moved */
    FOAM_LAID_COLUMNS
};

typedef struct {
    float spacing, reach;
    float searched; /* how far the neighbours go, or infinity if that is far enough for all */
} FoamPass;

/* Foam among points. Takes a FoamPass. Foam with no point in reach stays where it is. */
typedef struct {
    TileKernel *settle;
} FoamKernels;

KERNELS_DECLARE(FoamKernels, foam_kernels);
