/* From particles to the corners of one block of the grid. */
#pragma once

#include "simd/kernel_set.h"
#include "whitewater/liquid_grid.h"

typedef struct {
    /* Makes one of the sums, and the positions of its bin's particles. */
    void (*sum)(const LiquidGrid *grid, const Motion *motion, size_t which);
    /* Sets a block's flow, bulge and `has_surface`, given all the sums and its own solids. */
    void (*smooth)(const LiquidGrid *grid, size_t block);
    /* Does as spray_near_add would for each particle of a bin that has sums. */
    bool (*gather)(const LiquidGrid *grid, const Bin *bin, SprayNear *near);
} LiquidGridKernels;

KERNELS_DECLARE(LiquidGridKernels, liquid_grid_kernels);
