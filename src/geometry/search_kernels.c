#include "geometry/search_kernels.h"

#include "base/memory.h"
#include "geometry/lanes.h"

/* A tile ends at the first point that is further than `extent` from its first, along any axis. */
static uint32_t cut(float *const *xyz, size_t begin, size_t end, float extent, uint8_t *sizes)
{
    uint32_t count = 0;
    while (begin < end) {
        Lanes3 head = lanes3_all(xyz, begin);
        unsigned far = 1U << (end - begin < TILE_POINTS ? end - begin : TILE_POINTS);
        for (size_t k = 0; k < TILE_POINTS; k += LANES) {
            Lanes3 d = lanes3_sub(lanes3_load(xyz, begin + k), head);
            Lanes most = lanes_max(lanes_max(lanes_abs(d.x), lanes_abs(d.y)), lanes_abs(d.z));
            far |= mask_bits(lanes_above(most, extent)) << k;
        }
        sizes[count] = (uint8_t)__builtin_ctz(far);
        begin += sizes[count++];
    }
    return count;
}

static Box bound(float *const *xyz, size_t first, size_t count)
{
    float low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
        lanes_range(xyz[axis] + first, count, &low[axis], &high[axis]);
    }
    return (Box){{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
}

typedef struct {
    Lanes3 min, max;
    float radius_squared;
} Query;

static inline unsigned near_boxes(const Query *query, Lanes3 min, Lanes3 max)
{
    Lanes3 gap = {lanes_positive(lanes_max(min.x - query->max.x, query->min.x - max.x)),
                  lanes_positive(lanes_max(min.y - query->max.y, query->min.y - max.y)),
                  lanes_positive(lanes_max(min.z - query->max.z, query->min.z - max.z))};
    return mask_bits(lanes_below(lanes3_dot(gap, gap), query->radius_squared));
}

/* Which of the 16 boxes from `first` the query reaches. */
static inline unsigned near_children(const PointTree *tree, const Query *query, size_t first)
{
    unsigned bits = 0;
    for (size_t k = 0; k < TREE_BRANCHES; k += LANES) {
        bits |= near_boxes(query, lanes3_load(tree->bounds, first + k),
                           lanes3_load(tree->bounds + 3, first + k))
                << k;
    }
    return bits;
}

static inline size_t list_tile(const Tile *tile, float *const *xyz, const Query *query,
                               uint32_t *to)
{
    size_t count = 0;
    for (uint32_t k = 0; k < tile->count; k += LANES) {
        Lanes3 place = lanes3_load(xyz, tile->first + k);
        unsigned bits = near_boxes(query, place, place) & lanes_first_bits(tile->count - k);
        count += lanes_list_bits(to + count, tile->first + k, bits);
    }
    return count;
}

/* Lists the near boxes of one group of 16, by their number within the level. */
static inline size_t list_children(const PointTree *tree, const Query *query, size_t level,
                                   uint32_t group, uint32_t *to)
{
    uint32_t first = group * TREE_BRANCHES;
    unsigned bits = near_children(tree, query, tree->level_start[level] + first);
    size_t count = 0;
    for (uint32_t k = 0; k < TREE_BRANCHES; k += LANES) {
        count += lanes_list_bits(to + count, first + k, bits >> k & lanes_first_bits(LANES));
    }
    return count;
}

/* Goes down a level at a time, which leaves few branches to mispredict. The near boxes of each
 * level are listed past the end of `found`, and the points at last take their place. */
static void find(const PointTree *tree, float *const *xyz, Box box, float radius, IndexList *found)
{
    const Query query = {{lanes_all(box.min.x), lanes_all(box.min.y), lanes_all(box.min.z)},
                         {lanes_all(box.max.x), lanes_all(box.max.y), lanes_all(box.max.z)},
                         radius * radius};
    size_t parents = 1, at = found->count;
    for (size_t level = tree->level_count; level-- > 0;) {
        /* The list sits far enough out that what it expands to cannot overtake it. */
        size_t to = found->count + (parents * TREE_BRANCHES + 1) * TILE_POINTS;
        to = to > at + parents ? to : at + parents;
        size_t room = to + (parents + 1) * TREE_BRANCHES;
        if (room > found->capacity) {
            RESERVE(found->items, found->capacity, room);
        }
        size_t count = 0;
        for (size_t i = 0; i < parents; i++) {
            uint32_t group = level + 1 == tree->level_count ? 0 : found->items[at + i];
            count += list_children(tree, &query, level, group, found->items + to + count);
        }
        at = to;
        parents = count;
    }
    float *columns[3] = {xyz[0], xyz[1], xyz[2]};
    uint32_t *items = found->items;
    size_t count = found->count;
    for (size_t i = 0; i < parents; i++) {
        count += list_tile(&tree->tiles[items[at + i]], columns, &query, items + count);
    }
    found->count = count;
}

static size_t prune(float *const *tile_xyz, const Tile *tile, float *const *xyz, float radius,
                    uint32_t *items, size_t count)
{
    Lanes3 places[TILE_POINTS / LANES];
    unsigned own[TILE_POINTS / LANES];
    for (size_t k = 0; k < TILE_POINTS; k += LANES) {
        places[k / LANES] = lanes3_load(tile_xyz, tile->first + k);
        own[k / LANES] = k < tile->count ? lanes_first_bits(tile->count - k) : 0;
    }
    float *columns[3] = {xyz[0], xyz[1], xyz[2]};
    size_t kept = 0;
    for (size_t n = 0; n < count; n++) {
        uint32_t j = items[n];
        Lanes3 other = lanes3_all(columns, j);
        unsigned near = 0;
        for (size_t k = 0; k < TILE_POINTS / LANES; k++) {
            Lanes3 d = lanes3_sub(other, places[k]);
            near |= mask_bits(lanes_below(lanes3_dot(d, d), radius * radius)) & own[k];
        }
        items[kept] = j;
        kept += near != 0;
    }
    return kept;
}

const SearchKernels KERNEL_TABLE(search_kernels) = {cut, bound, find, prune};
