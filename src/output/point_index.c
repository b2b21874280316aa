#include "output/point_index.h"

#include "base/memory.h"
#include "geometry/spatial_order.h"

/* Spacings. */
static const float TILE_EXTENT = 8;

PointIndex point_index_make(const Vec3 *positions, size_t count, float spacing)
{
    PointIndex index = {.positions = positions};
    size_t capacity = 0;
    columns_reserve(index.sorted, 3, &capacity, count);
    for (size_t i = 0; i < count; i++) {
        bool finite = isfinite(vec3_dot(positions[i], positions[i]));
        columns_set(index.sorted, i, finite ? positions[i] : (Vec3){NAN, NAN, NAN});
    }
    RadixSort sort = {0};
    count = spatial_order(&sort, index.sorted, count, spacing, spacing);
    index.rows = memory_alloc(count, sizeof *index.rows);
    for (size_t i = 0; i < count; i++) {
        index.rows[i] = sort.order[i];
        columns_set(index.sorted, i, positions[index.rows[i]]);
    }
    radix_sort_free(&sort);
    point_tree_add(&index.tree, index.sorted, 0, count, TILE_EXTENT * spacing);
    point_tree_finish(&index.tree);
    return index;
}

void point_index_free(PointIndex *index)
{
    columns_free(index->sorted, 3);
    free(index->rows);
    point_tree_free(&index->tree);
    *index = (PointIndex){0};
}

void point_index_around(const PointIndex *index, Box box, float radius, IndexList *found)
{
    found->count = 0;
    point_tree_find(&index->tree, index->sorted, box, radius, found);
    for (size_t i = 0; i < found->count; i++) {
        found->items[i] = index->rows[found->items[i]];
    }
}

void point_index_within(const PointIndex *index, Vec3 centre, float radius, IndexList *found)
{
    point_index_around(index, (Box){centre, centre}, radius, found);
}

static float squared_distance(Vec3 a, Vec3 b)
{
    Vec3 offset = vec3_sub(a, b);
    return vec3_dot(offset, offset);
}

static float nearest_in_tile(const PointIndex *index, const Tile *tile, Vec3 centre, float best)
{
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        best = float_min(squared_distance(columns_get(index->sorted, i), centre), best);
    }
    return best;
}

/* Lowers `best`, a squared distance, over one group of boxes, the nearest box first. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static float nearest_in_group(const PointIndex *index, size_t level, size_t first, Vec3 centre,
                              float best)
{
    const PointTree *tree = &index->tree;
    float gaps[TREE_BRANCHES];
#pragma omp simd
    for (size_t k = 0; k < TREE_BRANCHES; k++) {
        size_t box = tree->level_start[level] + first + k;
        Vec3 beyond = vec3_max(vec3_sub(columns_get(tree->bounds, box), centre),
                               vec3_sub(centre, columns_get(tree->bounds + 3, box)));
        gaps[k] = squared_distance(vec3_max(beyond, (Vec3){0}), (Vec3){0});
    }
    for (;;) {
        size_t next = TREE_BRANCHES;
        float least = best;
        for (size_t k = 0; k < TREE_BRANCHES; k++) {
            next = gaps[k] < least ? k : next;
            least = float_min(gaps[k], least);
        }
        if (next == TREE_BRANCHES) {
            return best;
        }
        gaps[next] = INFINITY;
        next += first;
        best = level == 0 ? nearest_in_tile(index, &tree->tiles[next], centre, best)
                          : nearest_in_group(index, level - 1, next * TREE_BRANCHES, centre, best);
    }
}

float point_index_gap(const PointIndex *index, Vec3 centre, float reach)
{
    float best = nearest_in_group(index, index->tree.level_count - 1, 0, centre, reach * reach);
    return best < reach * reach ? sqrtf(best) : reach;
}

/* Sets each weight to the squared distance, and returns the least. */
static float gather(const PointIndex *index, Vec3 centre, float squared_radius, Blend *blend)
{
    point_index_within(index, centre, sqrtf(squared_radius), &blend->rows);
    RESERVE(blend->weights, blend->weight_capacity, blend->rows.count);
    float least = INFINITY;
    for (size_t i = 0; i < blend->rows.count; i++) {
        blend->weights[i] = squared_distance(index->positions[blend->rows.items[i]], centre);
        least = float_min(blend->weights[i], least);
    }
    return least;
}

bool point_index_blend(const PointIndex *index, Vec3 centre, float width, float reach, Blend *blend)
{
    float patch = width * width;
    float least = gather(index, centre, 1.5F * patch, blend);
    if (least > 0.5F * patch) {
        float gap = isfinite(least) ? sqrtf(least) : point_index_gap(index, centre, reach);
        /* The factor outweighs rounding, so that the nearest is found however far it is. */
        least = gap < reach ? gather(index, centre, 1.00001F * gap * gap + patch, blend) : INFINITY;
    }
    blend->gap = sqrtf(least);
    if (!(blend->gap < reach)) {
        return false;
    }
    float total = 0;
    for (size_t i = 0; i < blend->rows.count; i++) {
        float nearness = float_max(1 - (blend->weights[i] - least) / patch, 0);
        blend->weights[i] = nearness * nearness;
        total += blend->weights[i];
    }
    for (size_t i = 0; i < blend->rows.count; i++) {
        blend->weights[i] /= total;
    }
    return true;
}

Vec3 blend_vectors(const Blend *blend, const Vec3 *values)
{
    Vec3 sum = {0};
    for (size_t i = 0; i < blend->rows.count; i++) {
        sum = vec3_step(sum, values[blend->rows.items[i]], blend->weights[i]);
    }
    return sum;
}

float blend_numbers(const Blend *blend, const float *values, size_t stride)
{
    float sum = 0;
    for (size_t i = 0; i < blend->rows.count; i++) {
        sum += blend->weights[i] * values[blend->rows.items[i] * stride];
    }
    return sum;
}

void blend_free(Blend *blend)
{
    free(blend->rows.items);
    free(blend->weights);
    *blend = (Blend){0};
}
