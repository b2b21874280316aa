#include "geometry/neighbours.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "geometry/search_kernels.h"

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

static void find_batch(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Cloud *targets = job->neighbours->targets, *sources = job->neighbours->sources;
    const SearchKernels *search = KERNELS_PICK(search_kernels);
    NeighbourBatch *batch = &job->neighbours->batches[begin / BATCH_TILES];
    IndexList list = batch->list;
    list.count = 0;
    for (size_t t = begin; t < end; t++) {
        const Tile *tile = &targets->tree.tiles[t];
        size_t start = list.count;
        search->find(&sources->tree, sources->column, tile->box, job->radius, &list);
        if (job->exact) {
            list.count = start + search->prune(targets->column, tile, sources->column, job->radius,
                                               list.items + start, list.count - start);
        }
        batch->start[t - begin + 1] = (uint32_t)list.count;
    }
    batch->list = list;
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

static TileWork work_for(const Neighbours *neighbours, size_t t, const uint32_t *near,
                         const uint32_t *far)
{
    const Tile *tile = &neighbours->targets->tree.tiles[t];
    return (TileWork){t,
                      tile->first,
                      tile->first + tile->count,
                      near,
                      far,
                      neighbours->targets->column,
                      neighbours->sources->column};
}

TileWork neighbours_of_tile(const Neighbours *neighbours, size_t tile)
{
    const NeighbourBatch *batch = &neighbours->batches[tile / BATCH_TILES];
    const uint32_t *start = batch->start + tile % BATCH_TILES;
    return work_for(neighbours, tile, batch->list.items + start[0], batch->list.items + start[1]);
}

static void run_tiles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t t = begin; t < end; t++) {
        TileWork work = neighbours_of_tile(job->neighbours, t);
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
    const Cloud *targets = job->neighbours->targets, *sources = job->neighbours->sources;
    const SearchKernels *search = KERNELS_PICK(search_kernels);
    NeighbourBatch *scratch = &job->neighbours->batches[parallel_thread()];
    IndexList list = scratch->list;
    for (size_t t = begin; t < end; t++) {
        list.count = 0;
        search->find(&sources->tree, sources->column, targets->tree.tiles[t].box, job->radius,
                     &list);
        TileWork work = work_for(job->neighbours, t, list.items, list.items + list.count);
        job->kernel(job->settings, &work);
    }
    scratch->list = list;
}

void neighbours_sweep(Neighbours *scratch, const Cloud *targets, const Cloud *sources, float radius,
                      TileKernel *kernel, const void *settings)
{
    prepare(scratch, targets, sources, parallel_threads());
    Job job = {.neighbours = scratch, .radius = radius, .kernel = kernel, .settings = settings};
    parallel_for(targets->own_tiles, BATCH_TILES / 2, sweep_tiles, &job);
}

void neighbours_open_thread_lists(Neighbours *scratch)
{
    prepare(scratch, NULL, NULL, parallel_threads());
}

IndexList *neighbours_thread_list(const Neighbours *scratch)
{
    return &scratch->batches[parallel_thread()].list;
}
