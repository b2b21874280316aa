#include "search/point_tree.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "search/search_kernels.h"

enum {
    GRAIN = 2048
};

typedef struct {
    PointTree *tree;
    const SearchKernels *kernels;
    float *const *xyz;
    size_t offset, first_tile;
    float extent;
} Cutting;

static void cut_run(void *context, size_t begin, size_t end)
{
    const Cutting *cutting = context;
    cutting->tree->run_tiles[begin / GRAIN] =
        cutting->kernels->cut(cutting->xyz, cutting->offset + begin, cutting->offset + end,
                              cutting->extent, cutting->tree->tile_sizes + begin);
}

static void bound_run(void *context, size_t begin, size_t end)
{
    const Cutting *cutting = context;
    const uint8_t *size = cutting->tree->tile_sizes + begin;
    Tile *tile =
        cutting->tree->tiles + cutting->first_tile + cutting->tree->run_tiles[begin / GRAIN];
    for (size_t first = begin; first < end; first += *size++) {
        *tile = (Tile){.first = (uint32_t)(cutting->offset + first), .count = *size};
        tile->box = cutting->kernels->bound(cutting->xyz, tile->first, tile->count);
        tile++;
    }
}

void point_tree_add(PointTree *tree, float *const *xyz, size_t begin, size_t end, float extent)
{
    size_t count = end - begin, runs = parallel_runs(count, GRAIN);
    RESERVE(tree->tile_sizes, tree->size_capacity, count);
    RESERVE(tree->run_tiles, tree->run_capacity, runs);
    Cutting cutting = {tree, KERNELS_PICK(search_kernels), xyz, begin, tree->tile_count, extent};
    parallel_for(count, GRAIN, cut_run, &cutting);
    tree->tile_count += parallel_counts_to_starts(tree->run_tiles, runs);
    RESERVE(tree->tiles, tree->tile_capacity, tree->tile_count);
    parallel_for(count, GRAIN, bound_run, &cutting);
}

static void set_box(PointTree *tree, size_t node, Box box)
{
    columns_set(tree->bounds, node, box.min);
    columns_set(tree->bounds + 3, node, box.max);
}

static Box children_box(const PointTree *tree, size_t first)
{
    Box box = box_empty();
    for (size_t node = first; node < first + TREE_BRANCHES; node++) {
        box = box_union(
            box, (Box){columns_get(tree->bounds, node), columns_get(tree->bounds + 3, node)});
    }
    return box;
}

typedef struct {
    PointTree *tree;
    size_t level, start, count;
} Level;

static void fill_level(void *context, size_t begin, size_t end)
{
    const Level job = *(const Level *)context;
    PointTree *tree = job.tree;
    for (size_t i = begin; i < end; i++) {
        Box box = box_empty();
        if (i < job.count) {
            box = job.level == 0
                      ? tree->tiles[i].box
                      : children_box(tree, tree->level_start[job.level - 1] + i * TREE_BRANCHES);
        }
        set_box(tree, job.start + i, box);
    }
}

void point_tree_finish(PointTree *tree)
{
    size_t count = tree->tile_count, start = 0;
    /* Each group's bounds fill whole cache lines. */
    const size_t groups_at_most = (count + count / 8) / TREE_BRANCHES + 1 + TREE_MOST_LEVELS;
    tree->bounds[0] = memory_reserve_lines(tree->bounds[0], &tree->bounds_bytes,
                                           6 * groups_at_most * TREE_BRANCHES * sizeof(float));
    for (size_t side = 1; side < 6; side++) {
        tree->bounds[side] = tree->bounds[side - 1] + groups_at_most * TREE_BRANCHES;
    }
    for (size_t level = 0;; level++) {
        size_t groups = count > 0 ? parallel_runs(count, TREE_BRANCHES) : 1;
        parallel_for(groups * TREE_BRANCHES, level == 0 ? 2 * GRAIN : 2 * GRAIN / TREE_BRANCHES,
                     fill_level, &(Level){tree, level, start, count});
        tree->level_start[level] = start;
        if (groups == 1) {
            tree->level_count = level + 1;
            return;
        }
        start += groups * TREE_BRANCHES;
        count = groups;
    }
}

void point_tree_free(PointTree *tree)
{
    free(tree->tiles);
    free(tree->tile_sizes);
    free(tree->run_tiles);
    free(tree->bounds[0]);
    *tree = (PointTree){0};
}

void point_tree_find(const PointTree *tree, float *const *xyz, Box box, float radius,
                     IndexList *found)
{
    uint32_t end = 0;
    KERNELS_PICK(search_kernels)->find(tree, xyz, &(Tile){.box = box}, 1, radius, found, &end);
}
