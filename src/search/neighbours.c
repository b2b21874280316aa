#include "search/neighbours.h"

#include <string.h>

#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "search/ghosts.h"
#include "search/parting.h"
#include "search/search_kernels.h"

typedef struct {
    const Neighbours *neighbours;
    float radius;
    bool exact;
    TileKernel *kernel;
    const void *settings;
} Job;

static void prepare(Neighbours *neighbours, const Cloud *targets, const Cloud *sources,
                    size_t batches)
{
    size_t before = neighbours->batch_capacity;
    RESERVE(neighbours->batches, neighbours->batch_capacity, batches);
    memset(neighbours->batches + before, 0,
           (neighbours->batch_capacity - before) * sizeof *neighbours->batches);
    neighbours->targets = targets;
    neighbours->sources = sources;
}

_Static_assert((int)BATCH_TILES <= (int)SEARCH_QUERIES, "one search serves a batch");

static void fill_batch(const Job *job, NeighbourBatch *batch, size_t begin, size_t end)
{
    const Cloud *targets = job->neighbours->targets, *sources = job->neighbours->sources;
    const SearchKernels *search = KERNELS_PICK(search_kernels);
    const Tile *tiles = targets->tree.tiles + begin;
    batch->list.count = 0;
    search->find(&sources->tree, sources->column, tiles, end - begin, job->radius, &batch->list,
                 batch->start + 1);
    uint32_t *items = batch->list.items, *start = batch->start;
    for (uint32_t t = 0, from = 0; (job->exact || sources->is_parted) && t < end - begin; t++) {
        size_t kept = start[t + 1] - from;
        if (job->exact) {
            kept = search->prune(targets->column, &tiles[t], sources->column, job->radius,
                                 items + from, kept, items + start[t]);
            from = start[t];
        }
        if (sources->is_parted) {
            kept = parting_keep_in_sight(targets, &tiles[t], sources, items + from, kept,
                                         items + start[t]);
        }
        from = start[t + 1];
        start[t + 1] = start[t] + (uint32_t)kept;
    }
}

static void find_batch(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    fill_batch(job, &job->neighbours->batches[begin / BATCH_TILES], begin, end);
}

void neighbours_find(Neighbours *neighbours, const Cloud *targets, const Cloud *sources,
                     float radius, bool exact)
{
    prepare(neighbours, targets, sources, parallel_runs(targets->own_tiles, BATCH_TILES));
    Job job = {.neighbours = neighbours, .radius = radius, .exact = exact};
    parallel_for(targets->own_tiles, BATCH_TILES, find_batch, &job);
}

void neighbours_free(Neighbours *neighbours)
{
    for (size_t b = 0; b < neighbours->batch_capacity; b++) {
        free(neighbours->batches[b].list.items);
    }
    free(neighbours->batches);
    *neighbours = (Neighbours){0};
}

static TileWork work_for(const Neighbours *neighbours, size_t t, const NeighbourBatch *batch)
{
    const Tile *tile = &neighbours->targets->tree.tiles[t];
    const uint32_t *start = batch->start + t % BATCH_TILES;
    return (TileWork){.tile = t,
                      .first = tile->first,
                      .end = tile->first + tile->count,
                      .near = batch->list.items + start[0],
                      .far = batch->list.items + start[1],
                      .own = neighbours->targets->column,
                      .other = neighbours->sources->column};
}

TileWork neighbours_of_tile(const Neighbours *neighbours, size_t tile)
{
    return work_for(neighbours, tile, &neighbours->batches[tile / BATCH_TILES]);
}

/* Every kernel set has the same bits only if the neighbours come in one order. */
static bool is_valid(const Neighbours *neighbours, const TileWork *work)
{
    size_t past = neighbours->sources->count + neighbours->sources->ghost_count;
    for (const uint32_t *j = work->far; j > work->near; past = *j) {
        if (*--j >= past) {
            return false;
        }
    }
    return work->end - work->first <= TILE_POINTS && work->end <= neighbours->targets->count;
}

static void run_tiles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t t = begin; t < end; t++) {
        TileWork work = neighbours_of_tile(job->neighbours, t);
        INVARIANT(is_valid(job->neighbours, &work));
        job->kernel(job->settings, &work);
    }
}

void neighbours_run(const Neighbours *neighbours, TileKernel *kernel, const void *settings)
{
    Job job = {.neighbours = neighbours, .kernel = kernel, .settings = settings};
    parallel_for(neighbours->targets->own_tiles, BATCH_TILES, run_tiles, &job);
}

static void sweep_tiles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    NeighbourBatch *batch = &job->neighbours->batches[parallel_thread()];
    fill_batch(job, batch, begin, end);
    for (size_t t = begin; t < end; t++) {
        TileWork work = work_for(job->neighbours, t, batch);
        INVARIANT(is_valid(job->neighbours, &work));
        job->kernel(job->settings, &work);
    }
}

void neighbours_sweep(Neighbours *scratch, const Cloud *targets, const Cloud *sources, float radius,
                      TileKernel *kernel, const void *settings)
{
    prepare(scratch, targets, sources, parallel_threads());
    Job job = {.neighbours = scratch, .radius = radius, .kernel = kernel, .settings = settings};
    parallel_for(targets->own_tiles, BATCH_TILES, sweep_tiles, &job);
}

void neighbours_open_thread_lists(Neighbours *scratch)
{
    prepare(scratch, NULL, NULL, parallel_threads());
}

IndexList *neighbours_thread_list(const Neighbours *scratch)
{
    return &scratch->batches[parallel_thread()].list;
}

static void make_own_tiles(Cloud *cloud, float tile_extent)
{
    cloud_resize(cloud, cloud->count);
    point_tree_add(&cloud->tree, cloud->column, 0, cloud->count, tile_extent);
    cloud->own_tiles = cloud->tree.tile_count;
}

void cloud_index(Cloud *cloud, float tile_extent, const Solids *solids, float reach)
{
    make_own_tiles(cloud, tile_extent);
    if (solids_has_obstacles(solids) && reach > 0) {
        ghosts_add_in_obstacles(cloud, solids, reach, tile_extent);
    } else if (solids_has_obstacles(solids)) {
        parting_cut_tiles(cloud, solids, false);
    }
    if (reach > 0) {
        ghosts_add_in_walls(cloud, solids, reach, tile_extent);
    }
    point_tree_finish(&cloud->tree);
}

void cloud_index_in_walls(Cloud *cloud, float tile_extent, const Solids *solids, float reach)
{
    make_own_tiles(cloud, tile_extent);
    ghosts_add_in_walls(cloud, solids, reach, tile_extent);
    point_tree_finish(&cloud->tree);
}
