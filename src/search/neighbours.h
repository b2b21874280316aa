/* For each tile of one cloud, the points of another (or the same) that may be near its points.
 * The lists serve every pass until points are added, removed or moved far. Start it as {0}. */
#pragma once

#include "search/cloud.h"

enum {
    BATCH_TILES = 32
};

typedef struct {
    IndexList list;
    uint32_t start[BATCH_TILES + 1];
} NeighbourBatch;

typedef struct {
    const Cloud *targets, *sources;
    NeighbourBatch *batches;
    size_t batch_capacity;
} Neighbours;

/* One tile, as a kernel sees it. */
typedef struct {
    size_t tile, first, end;    /* its points, in the targets' columns */
    const uint32_t *near, *far; /* its neighbours, in rising order: from `near` up to `far` */
    float *const *own;          /* the targets' columns */
    float *const *other;        /* the sources' columns */
} TileWork;

typedef void TileKernel(const void *settings, const TileWork *work);

/* Builds a cloud's tree, with ghosts for the points within `reach` of a solid. `solids` may be
 * NULL. Of a ghost, only the position is set. No tile lies across a thin obstacle, and the points
 * with ghosts in one are no neighbours of those behind it (parting.h). */
void cloud_index(Cloud *cloud, float tile_extent, const Solids *solids, float reach);
/* The same with the walls alone, for kernels that see to the obstacles themselves. */
void cloud_index_in_walls(Cloud *cloud, float tile_extent, const Solids *solids, float reach);

/* Lists the sources, ghosts included, that are nearer than `radius` to each tile's box. With
 * `exact`, only those that near to one of its points: worth it for lists that serve many passes. */
void neighbours_find(Neighbours *neighbours, const Cloud *targets, const Cloud *sources,
                     float radius, bool exact);
void neighbours_free(Neighbours *neighbours);

TileWork neighbours_of_tile(const Neighbours *neighbours, size_t tile);
/* Runs a kernel on every tile, in parallel. */
void neighbours_run(const Neighbours *neighbours, TileKernel *kernel, const void *settings);

/* Finds and runs in one go, keeping no lists: for a search that serves one pass. */
void neighbours_sweep(Neighbours *scratch, const Cloud *targets, const Cloud *sources, float radius,
                      TileKernel *kernel, const void *settings);

/* A list for each thread of the next parallel loop, for searches of its own. */
void neighbours_open_thread_lists(Neighbours *scratch);
IndexList *neighbours_thread_list(const Neighbours *scratch);
