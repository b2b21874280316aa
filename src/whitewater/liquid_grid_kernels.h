/* From particles to the corners of one block of the grid. */
#pragma once

#include "simd/kernel_set.h"
#include "whitewater/liquid_grid.h"

typedef struct {
    /* Makes one of the sums, and the positions of its bin's particles. */
    void (*sum)(const LiquidGrid *grid, const Motion *motion, size_t which);
    /* Sets a block's flow, bulge and `has_surface`, given all the sums and its own solids. */
    void (*smooth)(const LiquidGrid *grid, size_t block);
    /* Adds to `count` found ones the places, in the grid, of a bin's particles that are within
     * NEIGHBOURHOOD_REACH. It stops at a crowd, or up to a tile past it. Returns the count. */
    size_t (*gather)(const LiquidGrid *grid, const Bin *bin, Vec3 centre, uint32_t *found,
                     size_t count);
} LiquidGridKernels;

KERNELS_DECLARE(LiquidGridKernels, liquid_grid_kernels);
