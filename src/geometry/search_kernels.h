/* The vector code of the neighbour search. */
#pragma once

#include "geometry/kernel_set.h"
#include "geometry/point_tree.h"

typedef struct {
    /* Cuts points into tiles no longer than `extent`. Writes their sizes, and returns how many. */
    uint32_t (*cut)(float *const *xyz, size_t begin, size_t end, float extent, uint8_t *sizes);
    Box (*bound)(float *const *xyz, size_t first, size_t count);
    void (*find)(const PointTree *tree, float *const *xyz, Box box, float radius, IndexList *found);
    /* Keeps the items that are nearer than `radius` to a point of the tile. Returns how many. */
    size_t (*prune)(float *const *tile_xyz, const Tile *tile, float *const *xyz, float radius,
                    uint32_t *items, size_t count);
} SearchKernels;

KERNELS_DECLARE(SearchKernels, search_kernels);
