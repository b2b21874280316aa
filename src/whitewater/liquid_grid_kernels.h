/* From particles to the corners of one block of the grid. */
#pragma once

#include "simd/kernel_set.h"
#include "whitewater/liquid_grid.h"

typedef struct {
    /* Makes the sums of a block that has particles. */
    void (*sum)(const LiquidGrid *grid, const Motion *motion, size_t block);
    /* Sets a block's flow, bulge and `has_surface`, given all the sums and its own solids. */
    void (*smooth)(const LiquidGrid *grid, size_t block);
} LiquidGridKernels;

KERNELS_DECLARE(LiquidGridKernels, liquid_grid_kernels);
