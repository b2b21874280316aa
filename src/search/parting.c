#include "search/parting.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "search/search_kernels.h"
#include "solids/barriers.h"

enum {
    TILE_GRAIN = 256
};

typedef struct {
    const Cloud *cloud;
    const Solids *solids;
    bool is_marked;
} Cutting;

/* Two points are back to back if their obstacle faces away from each on its way to the other. */
static bool are_parted(const Cloud *cloud, const Tile *tile, const Barriers *barriers, size_t a,
                       size_t b)
{
    Plane first = barriers_plane(barriers, 0, a), second = barriers_plane(barriers, 0, b);
    return vec3_dot(first.normal, second.normal) < 0 &&
           plane_distance(first, columns_get(cloud->column, tile->first + b)) < 0 &&
           plane_distance(second, columns_get(cloud->column, tile->first + a)) < 0;
}

/* A bit for each point that must start a tile, but for the first. */
static uint16_t find_cuts(const Cutting *job, const Tile *tile)
{
    float radius = box_radius(tile->box);
    if (solids_obstacle_bound(job->solids, box_middle(tile->box), radius) >= radius ||
        solids_touch(job->solids, box_middle(tile->box), radius).which == SOLID_NONE) {
        return 0;
    }
    Barriers barriers;
    barriers_find(&barriers, job->solids, job->cloud->column, tile->first, first_bits(tile->count),
                  2 * radius, 1);
    unsigned cuts = 0;
    for (size_t k = 1, start = 0; k < tile->count && barriers.count > 0; k++) {
        for (size_t other = start; other < k; other++) {
            if (are_parted(job->cloud, tile, &barriers, other, k)) {
                cuts |= 1U << k;
                start = other = k;
            }
        }
    }
    return (uint16_t)cuts;
}

static void cut_run(void *context, size_t begin, size_t end)
{
    const Cutting *job = context;
    for (size_t t = begin; t < end; t++) {
        uint16_t *mark = &job->cloud->tile_marks[t];
        *mark = !job->is_marked || *mark & PARTING_THIN ? find_cuts(job, &job->cloud->tree.tiles[t])
                                                        : 0;
    }
}

void parting_cut_tiles(Cloud *cloud, const Solids *solids, bool is_marked)
{
    PointTree *tree = &cloud->tree;
    size_t before = tree->tile_count, count = before;
    RESERVE(cloud->tile_marks, cloud->tile_mark_capacity, before);
    parallel_for(before, TILE_GRAIN, cut_run, &(Cutting){cloud, solids, is_marked});
    for (size_t t = 0; t < before; t++) {
        count += (size_t)__builtin_popcount(cloud->tile_marks[t]);
    }
    RESERVE(tree->tiles, tree->tile_capacity, count);
    tree->tile_count = cloud->own_tiles = count;
    for (size_t t = before; count > t && t-- > 0;) {
        const Tile whole = tree->tiles[t];
        unsigned starts = cloud->tile_marks[t] | 1U;
        for (uint32_t end = whole.count; end > 0; starts ^= 1U << end) {
            uint32_t start = 31 - (uint32_t)__builtin_clz(starts), first = whole.first + start;
            tree->tiles[--count] =
                (Tile){first, end - start,
                       KERNELS_PICK(search_kernels)->bound(cloud->column, first, end - start)};
            end = start;
        }
    }
}

static Vec3 nearest_of_tile(const Cloud *cloud, const Tile *tile, Vec3 place)
{
    size_t nearest = tile->first;
    float least = INFINITY;
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        Vec3 offset = vec3_sub(columns_get(cloud->column, i), place);
        nearest = vec3_dot(offset, offset) < least ? i : nearest;
        least = float_min(vec3_dot(offset, offset), least);
    }
    return columns_get(cloud->column, nearest);
}

size_t parting_keep_in_sight(const Cloud *targets, const Tile *tile, const Cloud *sources,
                             const uint32_t *items, size_t count, uint32_t *to)
{
    size_t kept = 0;
    for (size_t n = 0; n < count; n++) {
        uint32_t j = to[kept] = items[n];
        while (j >= sources->count) {
            j = sources->ghosts[j - sources->count].parent;
        }
        const PointSides *sides = &sources->sides[j];
        bool is_seen = true;
        for (int k = 0; k < 2 && is_seen; k++) {
            if (sides->is_thin[k] && plane_least_distance(sides->planes[k], tile->box) <= 0) {
                Vec3 nearest = nearest_of_tile(targets, tile, columns_get(sources->column, j));
                is_seen = plane_distance(sides->planes[k], nearest) > 0;
            }
        }
        kept += is_seen;
    }
    return kept;
}

bool parting_sees(const Cloud *cloud, size_t point, Vec3 position)
{
    bool is_seen = true;
    for (int k = 0; k < 2 && cloud->is_parted; k++) {
        const PointSides *sides = &cloud->sides[point];
        is_seen &= !sides->is_thin[k] || plane_distance(sides->planes[k], position) > 0;
    }
    return is_seen;
}
