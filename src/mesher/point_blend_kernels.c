#include "mesher/point_blend_kernels.h"

#include "mesher/sight_lanes.h"

enum {
    WIDEST = 9 /* the columns of a mesh with foam */
};

static bool any_in_tile(const Cloud *cloud, const Tile *tile, Lanes3 place, float radius_squared)
{
    unsigned near = 0;
    for (uint32_t k = 0; k < TILE_POINTS; k += LANES) {
        Lanes3 d = lanes3_sub(lanes3_load(cloud->column, tile->first + k), place);
        near |= mask_bits(lanes_below(lanes3_dot(d, d), radius_squared)) << k;
    }
    return near & ((1U << tile->count) - 1);
}

static bool any_near(const Cloud *cloud, Vec3 centre, float radius)
{
    const PointTree *tree = &cloud->tree;
    const Lanes3 place = lanes3_of(centre);
    /* In each level: the group that is open, and its near boxes that are left. */
    size_t first[TREE_MOST_LEVELS], level = tree->level_count - 1;
    unsigned left[TREE_MOST_LEVELS];
    for (first[level] = 0;; level--) {
        left[level] = 0;
        for (size_t k = 0; k < TREE_BRANCHES; k += LANES) {
            size_t node = tree->level_start[level] + first[level] + k;
            Lanes3 low = lanes3_sub(lanes3_load(tree->bounds, node), place);
            Lanes3 high = lanes3_sub(place, lanes3_load(tree->bounds + 3, node));
            Lanes3 gap = {lanes_positive(lanes_max(low.x, high.x)),
                          lanes_positive(lanes_max(low.y, high.y)),
                          lanes_positive(lanes_max(low.z, high.z))};
            left[level] |= mask_bits(lanes_below(lanes3_dot(gap, gap), radius * radius)) << k;
        }
        for (; level == 0 && left[0]; left[0] &= left[0] - 1) {
            const Tile *tile = &tree->tiles[first[0] + (size_t)__builtin_ctz(left[0])];
            if (any_in_tile(cloud, tile, place, radius * radius)) {
                return true;
            }
        }
        while (!left[level]) {
            if (++level == tree->level_count) {
                return false;
            }
        }
        first[level - 1] = (first[level] + (size_t)__builtin_ctz(left[level])) * TREE_BRANCHES;
        left[level] &= left[level] - 1;
    }
}

/* One vector of places, and the points that weigh in at any of them. */
typedef struct {
    size_t first, lanes;
    Lanes3 place;
    const uint32_t *rows;
    const Lanes *weights;
    size_t count;
    Lanes share; /* of a unit of weight */
} Patch;

/* Puts the points that cannot see a place out of its reach. Returns the least of the squares. */
static Lanes hide_points(const PointSights *sights, Lanes3 place, const uint32_t *near,
                         size_t count, Lanes *squares)
{
    const Lanes far = lanes_all(1e30F);
    Lanes least = lanes_all(INFINITY);
    for (size_t n = 0; n < count; n++) {
        const Sight *sight = point_sight(sights, near[n]);
        if (sight) {
            squares[n] = lanes_pick(lanes_above(sight_front(sight, place), 0), squares[n], far);
        }
        least = lanes_min(squares[n], least);
    }
    return lanes_pick(lanes_less(least, far), least, lanes_all(INFINITY));
}

static Patch weigh(const BlendRule *rule, size_t first, size_t lanes, const uint32_t *near,
                   size_t count, Blends *blends)
{
    float *xyz[3] = {rule->points->column[X], rule->points->column[Y], rule->points->column[Z]};
    Lanes *weights = (Lanes *)blends->weights, least = lanes_all(INFINITY);
    uint32_t *rows = blends->weighed.items;
    Lanes3 place = lanes3_load(blends->column, first);
#pragma GCC unroll 2
    for (size_t n = 0; n < count; n++) {
        Lanes3 d = lanes3_sub(lanes3_all(xyz, near[n]), place);
        weights[n] = lanes3_dot(d, d);
        least = lanes_min(weights[n], least);
    }
    if (rule->sights && rule->sights->numbers) {
        least = hide_points(rule->sights, place, near, count, weights);
    }
    Lanes gap = lanes_sqrt(least);
    lanes_store(blends->column[BLEND_GAP] + first, gap, lanes);
    Mask is_found = lanes_below(gap, rule->reach);
    least = lanes_pick(is_found, least, lanes_all(-INFINITY));
    const unsigned own = lanes_first_bits(lanes);
    const float patch = rule->width * rule->width;
    size_t kept = 0;
    count = mask_bits(is_found) & own ? count : 0;
#pragma GCC unroll 2
    for (size_t n = 0; n < count; n++) {
        Lanes beyond = weights[n] - least;
        weights[kept] = beyond;
        rows[kept] = near[n];
        kept += (mask_bits(lanes_below(beyond, patch)) & own) != 0;
    }
    Lanes total = lanes_zero();
    for (size_t n = 0; n < kept; n++) {
        Lanes nearness = lanes_positive(patch - weights[n]) * (1 / patch);
        weights[n] = nearness * nearness;
        total += weights[n];
    }
    return (Patch){first, lanes, place, rows, weights, kept, lanes_inverse(total)};
}

static void blend_planes(const Patch *patch, const Cloud *points, float *const *to)
{
    Lanes sum = lanes_zero(), weighing = sum;
    for (size_t n = 0; n < patch->count; n++) {
        Lanes3 d = lanes3_sub(patch->place, lanes3_all(points->column, patch->rows[n]));
        sum += patch->weights[n] * lanes3_dot(d, lanes3_all(points->column + NX, patch->rows[n]));
        weighing += lanes_keep(lanes_above(patch->weights[n], 0), lanes_all(1));
    }
    lanes_store(to[BLEND_DISTANCE] + patch->first, sum * patch->share, patch->lanes);
    lanes_store(to[BLEND_POINTS] + patch->first, weighing, patch->lanes);
}

/* Several columns at once, whose sums do not wait for each other. `width` is a constant. */
static inline __attribute__((always_inline)) void
blend_columns(const Patch *patch, float *const *values, size_t width, float *const *to)
{
    const float *from[WIDEST];
    Lanes sums[WIDEST];
#pragma GCC unroll 9
    for (size_t k = 0; k < width; k++) {
        from[k] = values[k];
        sums[k] = lanes_zero();
    }
    for (size_t n = 0; n < patch->count; n++) {
#pragma GCC unroll 9
        for (size_t k = 0; k < width; k++) {
            sums[k] += patch->weights[n] * from[k][patch->rows[n]];
        }
    }
#pragma GCC unroll 9
    for (size_t k = 0; k < width; k++) {
        lanes_store(to[k] + patch->first, sums[k] * patch->share, patch->lanes);
    }
}

static void take_label(const Patch *patch, const float *values, float *to)
{
    Lanes label = lanes_zero(), most = lanes_zero();
    for (size_t n = 0; n < patch->count; n++) {
        label = lanes_pick(lanes_less(most, patch->weights[n]), lanes_all(values[patch->rows[n]]),
                           label);
        most = lanes_max(patch->weights[n], most);
    }
    lanes_store(to + patch->first, label, patch->lanes);
}

static void blend(const BlendRule *rule, const Tile *tile, const uint32_t *near, size_t count,
                  Blends *blends)
{
    float *const *to = blends->column + BLEND_VALUES;
    for (size_t k = 0; k < tile->count; k += LANES) {
        Patch patch = weigh(rule, tile->first + k, tile->count - k, near, count, blends);
        if (rule->has_planes) {
            blend_planes(&patch, rule->points, blends->column);
        }
        size_t done = 0;
        for (; done + WIDEST <= rule->value_count; done += WIDEST) {
            blend_columns(&patch, rule->values + done, WIDEST, to + done);
        }
        for (; done + 3 <= rule->value_count; done += 3) {
            blend_columns(&patch, rule->values + done, 3, to + done);
        }
        for (; done < rule->value_count; done++) {
            blend_columns(&patch, rule->values + done, 1, to + done);
        }
        for (size_t c = 0; rule->is_label && c < rule->value_count; c++) {
            if (rule->is_label[c]) {
                take_label(&patch, rule->values[c], to[c]);
            }
        }
    }
}

const PointBlendKernels KERNEL_TABLE(point_blend_kernels) = {any_near, blend};
