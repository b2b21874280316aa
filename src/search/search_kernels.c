#include "search/search_kernels.h"

#include "base/memory.h"
#include "simd/lanes.h"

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
        /* Most tiles are full, and a branch lets the next one begin before this is known. */
        if (__builtin_expect(far == 1U << TILE_POINTS, 1)) {
            sizes[count++] = TILE_POINTS;
            begin += TILE_POINTS;
            continue;
        }
        sizes[count] = (uint8_t)__builtin_ctz(far);
        begin += sizes[count++];
    }
    return count;
}

static Box bound(float *const *xyz, size_t first, size_t count)
{
    const Lanes3 head = lanes3_all(xyz, first);
    Lanes3 low = head, high = head;
    for (size_t k = 0; k < count; k += LANES) {
        Lanes3 at = lanes3_pick(lanes_below(lanes_counting(), (float)(count - k)),
                                lanes3_load(xyz, first + k), head);
        low = lanes3_min(at, low);
        high = lanes3_max(at, high);
    }
    return lanes3_box(low, high);
}

/* A visit is a query and a node of the tree, in 32 bits. */
enum {
    NODE_BITS = 27,
    NODE_MASK = (1 << NODE_BITS) - 1,
    MOST_VISITS = 1024
};
_Static_assert(SEARCH_QUERIES <= 1 << (32 - NODE_BITS), "a visit must hold its query's number");

typedef struct {
    const PointTree *tree;
    float *const *xyz;
    const Tile *queries;
    float radius_squared;
    IndexList *found;
    uint32_t *ends;
} Search;

static inline unsigned near_boxes(const Box *box, Lanes3 min, Lanes3 max, float radius_squared)
{
    Lanes3 gap = {lanes_positive(lanes_max(min.x - box->max.x, box->min.x - max.x)),
                  lanes_positive(lanes_max(min.y - box->max.y, box->min.y - max.y)),
                  lanes_positive(lanes_max(min.z - box->max.z, box->min.z - max.z))};
    return mask_bits(lanes_below(lanes3_dot(gap, gap), radius_squared));
}

static inline unsigned near_points(const Box *box, Lanes3 at, float radius_squared)
{
    Lanes3 gap =
        lanes3_sub(at, lanes3_min(lanes3_max(at, lanes3_of(box->min)), lanes3_of(box->max)));
    return mask_bits(lanes_below(lanes3_dot(gap, gap), radius_squared));
}

static void visit_tiles(const Search *search, const uint32_t *visits, size_t count)
{
    IndexList *found = search->found;
    RESERVE(found->items, found->capacity, found->count + (count + 1) * TILE_POINTS);
    const Search own = *search;
    const Tile *tiles = own.tree->tiles;
    float *xyz[3] = {own.xyz[0], own.xyz[1], own.xyz[2]};
    uint32_t *items = found->items;
    size_t listed = found->count;
    for (size_t v = 0; v < count; v++) {
        uint32_t query = visits[v] >> NODE_BITS, first = tiles[visits[v] & NODE_MASK].first;
        unsigned present = (1U << tiles[visits[v] & NODE_MASK].count) - 1;
        for (uint32_t k = 0; k < TILE_POINTS; k += LANES) {
            unsigned bits = near_points(&own.queries[query].box, lanes3_load(xyz, first + k),
                                        own.radius_squared);
            listed += lanes_list_bits(items + listed, first + k, bits & present >> k);
        }
        own.ends[query] = (uint32_t)listed;
    }
    found->count = listed;
}

/* Each visit names a box of the level above, whose 16 children are in this one. All the queries go
 * down a level together, which makes long loops whose rounds do not wait for each other. */
static void visit_groups(const Search *search, size_t level, const uint32_t *visits, size_t count)
{
    const Search own = *search;
    float *bounds[6];
    for (int side = 0; side < 6; side++) {
        bounds[side] = own.tree->bounds[side] + own.tree->level_start[level];
    }
    uint32_t below[MOST_VISITS + 2 * TREE_BRANCHES];
    for (size_t v = 0; v < count;) {
        size_t listed = 0;
        for (; v < count && listed < MOST_VISITS; v++) {
            const Box *box = &own.queries[visits[v] >> NODE_BITS].box;
            uint32_t first = (visits[v] & NODE_MASK) * TREE_BRANCHES;
            for (uint32_t node = first; node < first + TREE_BRANCHES; node += LANES) {
                unsigned bits = near_boxes(box, lanes3_load(bounds, node),
                                           lanes3_load(bounds + 3, node), own.radius_squared);
                listed += lanes_list_bits(below + listed,
                                          visits[v] - (visits[v] & NODE_MASK) + node, bits);
            }
        }
        if (level == 0) {
            visit_tiles(search, below, listed);
        } else {
            visit_groups(search, level - 1, below, listed);
        }
    }
}

static void find(const PointTree *tree, float *const *xyz, const Tile *queries, size_t count,
                 float radius, IndexList *found, uint32_t *ends)
{
    uint32_t roots[SEARCH_QUERIES] = {0}, end = (uint32_t)found->count;
    for (uint32_t query = 0; query < count; query++) {
        roots[query] = query << NODE_BITS;
        ends[query] = 0;
    }
    RESERVE(found->items, found->capacity, found->count);
    Search search = {tree, xyz, queries, radius * radius, found, ends};
    visit_groups(&search, tree->level_count - 1, roots, count);
    for (size_t query = 0; query < count; query++) {
        end = ends[query] = ends[query] > end ? ends[query] : end;
    }
}

static size_t prune(float *const *tile_xyz, const Tile *tile, float *const *xyz, float radius,
                    const uint32_t *items, size_t count, uint32_t *to)
{
    Lanes3 positions[TILE_POINTS / LANES];
    unsigned own[TILE_POINTS / LANES];
    for (size_t k = 0; k < TILE_POINTS; k += LANES) {
        positions[k / LANES] = lanes3_load(tile_xyz, tile->first + k);
        own[k / LANES] = k < tile->count ? lanes_first_bits(tile->count - k) : 0;
    }
    float *columns[3] = {xyz[0], xyz[1], xyz[2]};
    size_t kept = 0;
    for (size_t n = 0; n < count; n++) {
        uint32_t j = items[n];
        Lanes3 other = lanes3_all(columns, j);
        unsigned near = 0;
        for (size_t k = 0; k < TILE_POINTS / LANES; k++) {
            Lanes3 d = lanes3_sub(other, positions[k]);
            near |= mask_bits(lanes_below(lanes3_dot(d, d), radius * radius)) & own[k];
        }
        to[kept] = j;
        kept += near != 0;
    }
    return kept;
}

const SearchKernels KERNEL_TABLE(search_kernels) = {cut, bound, find, prune};
