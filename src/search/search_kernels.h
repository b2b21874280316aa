/* The vector code of the neighbour search. */
#pragma once

#include "search/point_tree.h"
#include "simd/kernel_set.h"

enum {
    SEARCH_QUERIES = 32
};

typedef struct {
    /* Cuts points into tiles no longer than `extent`. Writes their sizes, and returns how many. */
    uint32_t (*cut)(float *const *xyz, size_t begin, size_t end, float extent, uint8_t *sizes);
    Box (*bound)(float *const *xyz, size_t first, size_t count);
    /* Adds to `found` the points near each of up to SEARCH_QUERIES tiles' boxes in turn, and sets
     * `ends` to where each list ends. */
    void (*find)(const PointTree *tree, float *const *xyz, const Tile *queries, size_t count,
                 float radius, IndexList *found, uint32_t *ends);
    /* Copies down to `to` the items that are nearer than `radius` to a point of the tile. Returns
     * how many. */
    size_t (*prune)(float *const *tile_xyz, const Tile *tile, float *const *xyz, float radius,
                    const uint32_t *items, size_t count, uint32_t *to);
} SearchKernels;

KERNELS_DECLARE(SearchKernels, search_kernels);
