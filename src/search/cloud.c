#include "search/cloud.h"

#include <string.h>

#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "search/spatial_order.h"

enum {
    GRAIN = 4096
};

void cloud_reserve(Cloud *cloud, size_t count)
{
    INVARIANT(cloud->width <= CLOUD_MOST_COLUMNS && count < UINT32_MAX);
    size_t before = cloud->capacity;
    columns_reserve(cloud->column, cloud->width, &cloud->capacity, count);
    if (cloud->capacity != before) {
        cloud->tag = memory_resize(cloud->tag, cloud->capacity, sizeof *cloud->tag);
    }
}

void cloud_resize(Cloud *cloud, size_t count)
{
    cloud_reserve(cloud, count);
    cloud->count = count;
    cloud->ghost_count = 0;
    cloud->is_parted = false;
    cloud->own_tiles = 0;
    cloud->tree.tile_count = 0;
}

void cloud_free(Cloud *cloud)
{
    columns_free(cloud->column, cloud->width);
    columns_free(cloud->spare, cloud->width);
    point_tree_free(&cloud->tree);
    free(cloud->tag);
    free(cloud->spare_tag);
    free(cloud->ghosts);
    free(cloud->mirrors);
    free(cloud->tile_marks);
    free(cloud->sides);
    *cloud = (Cloud){.width = cloud->width, .is_surface = cloud->is_surface};
}

typedef struct {
    Cloud *cloud;
    const uint32_t *order;
    size_t width;
} Reordering;

static void reorder_run(void *context, size_t begin, size_t end)
{
    const Reordering *job = context;
    const uint32_t *order = job->order;
    columns_gather(job->cloud->spare, begin, (const float *const *)job->cloud->column, job->width,
                   order + begin, end - begin);
    const uint64_t *from = job->cloud->tag;
    uint64_t *to = job->cloud->spare_tag;
    for (size_t i = begin; i < end; i++) {
        to[i] = from[order[i]];
    }
}

/* The spare columns trade places with the real ones, so they must be as long. */
static void match_spares(Cloud *cloud, size_t width)
{
    if (cloud->spare_capacity != cloud->capacity) {
        columns_free(cloud->spare, cloud->width);
        cloud->spare_tag = memory_resize(cloud->spare_tag, cloud->capacity, sizeof(uint64_t));
        cloud->spare_capacity = cloud->capacity;
    }
    for (size_t c = 0; c < width; c++) {
        if (!cloud->spare[c]) {
            cloud->spare[c] = memory_alloc(cloud->capacity, sizeof(float));
            parallel_fill(cloud->spare[c], 0, cloud->capacity * sizeof(float));
        }
    }
}

void cloud_reorder(Cloud *cloud, const uint32_t *order, size_t count, size_t width)
{
    cloud_resize(cloud, count);
    INVARIANT(width <= cloud->width);
    match_spares(cloud, width);
    parallel_for(count, GRAIN, reorder_run, &(Reordering){cloud, order, width});
    for (size_t c = 0; c < width; c++) {
        float *column = cloud->column[c];
        cloud->column[c] = cloud->spare[c];
        cloud->spare[c] = column;
    }
    uint64_t *tag = cloud->tag;
    cloud->tag = cloud->spare_tag;
    cloud->spare_tag = tag;
}

void cloud_sort(Cloud *cloud, RadixSort *sort, size_t width, float grid, float block)
{
    size_t count = spatial_order(sort, cloud->column, cloud->count, grid, block);
    cloud_reorder(cloud, sort->order, count, width);
}

void cloud_sort_in_strips(Cloud *cloud, RadixSort *sort, size_t width, float spacing)
{
    size_t count = spatial_order_in_strips(sort, cloud->column, cloud->count, spacing);
    cloud_reorder(cloud, sort->order, count, width);
}

typedef struct {
    Cloud *cloud;
    const uint32_t *dropped; /* in rising order, and then the count */
    size_t drop_count, width;
} Closing;

/* Closes the gaps in some columns; the one past the last stands for the tags. */
static void close_gaps(void *context, size_t begin, size_t end)
{
    const Closing *job = context;
    for (size_t c = begin; c < end; c++) {
        char *items = c < job->width ? (char *)job->cloud->column[c] : (char *)job->cloud->tag;
        size_t size = c < job->width ? sizeof(float) : sizeof(uint64_t);
        for (size_t k = 0; k < job->drop_count; k++) {
            size_t from = job->dropped[k] + 1, count = job->dropped[k + 1] - from;
            if (count > 0) {
                memmove(items + (from - k - 1) * size, items + from * size, count * size);
            }
        }
    }
}

void cloud_compact(Cloud *cloud, RadixSort *sort, size_t width)
{
    radix_sort_prepare(sort, cloud->count + 1);
    const float *x = cloud->column[X];
    uint32_t *dropped = sort->order;
    size_t drops = 0;
    for (size_t first = 0; first < cloud->count; first += TILE_POINTS) {
        int any = 0;
#pragma omp simd reduction(| : any)
        for (size_t i = first; i < first + TILE_POINTS; i++) {
            any |= isnan(x[i]) ? 1 : 0;
        }
        for (size_t i = first; any && i < first + TILE_POINTS && i < cloud->count; i++) {
            dropped[drops] = (uint32_t)i;
            drops += isnan(x[i]) ? 1 : 0;
        }
    }
    dropped[drops] = (uint32_t)cloud->count;
    parallel_for(width + 1, cloud->count > GRAIN ? 1 : width + 1, close_gaps,
                 &(Closing){cloud, dropped, drops, width});
    cloud_resize(cloud, cloud->count - drops);
}

void cloud_append(Cloud *cloud, const Cloud *more, size_t width)
{
    size_t start = cloud->count;
    cloud_resize(cloud, start + more->count);
    if (more->count == 0) {
        return;
    }
    float *ends[CLOUD_MOST_COLUMNS];
    for (size_t c = 0; c < width; c++) {
        ends[c] = cloud->column[c] + start;
    }
    columns_copy(ends, more->column, width, more->count);
    parallel_copy(cloud->tag + start, more->tag, more->count * sizeof *cloud->tag);
}

void cloud_swap(Cloud *cloud, size_t a, size_t b, size_t count)
{
    INVARIANT(a + count <= b && b + count <= cloud->width);
    for (size_t c = 0; c < count; c++) {
        float *column = cloud->column[a + c];
        cloud->column[a + c] = cloud->column[b + c];
        cloud->column[b + c] = column;
    }
}
