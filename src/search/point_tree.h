/* The neighbour search: a tree of boxes over tiles of up to 16 consecutive points.
 *
 * Its memory follows the points, however far apart they lie. Any order of points gives right
 * answers, and spatial_order.h gives fast ones. Start it as {0}. */
#pragma once

#include <stdint.h>

#include "geometry/columns.h"

enum {
    TREE_BRANCHES = 16,
    TREE_MOST_LEVELS = 9
};

typedef struct {
    uint32_t first, count;
    Box box;
} Tile;

typedef struct {
    Tile *tiles;
    size_t tile_count, tile_capacity;

    /* Level 0 holds the tiles' boxes, and each box above it holds 16 of the level below. */
    float *bounds[6]; /* min x, y, z, then max x, y, z */
    size_t bounds_bytes, level_count, level_start[TREE_MOST_LEVELS];

    uint8_t *tile_sizes;
    uint32_t *run_tiles;
    size_t size_capacity, run_capacity;
} PointTree;

/* A growing list of point indices. Start it as {0}, and free `items`. */
typedef struct {
    uint32_t *items;
    size_t count, capacity;
} IndexList;

/* Adds tiles for the points from `begin` up to `end`. A tile holds no point that is further
 * than `extent` from its first, along any axis. */
void point_tree_add(PointTree *tree, float *const *xyz, size_t begin, size_t end, float extent);
/* Builds the levels over the tiles added so far. */
void point_tree_finish(PointTree *tree);
void point_tree_free(PointTree *tree);

/* Adds to `found`, in rising order, the points that are nearer than `radius` to `box`. */
void point_tree_find(const PointTree *tree, float *const *xyz, Box box, float radius,
                     IndexList *found);
