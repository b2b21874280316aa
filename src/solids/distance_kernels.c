#include "solids/distance_kernels.h"

#include "simd/lanes.h"

enum {
    GROUPS = PADDED_NODES / TILE_POINTS
};

/* A block's nodes go down the tree together, in groups of a tile whatever the kernel set. */
typedef struct {
    float place[3][PADDED_NODES], squared[PADDED_NODES];
    NearestPoints *found;
} Search;

static inline void rows_store(float *first, size_t stride, size_t i, Lanes3 value)
{
    lanes3_store((float *[]){first, first + stride, first + 2 * stride}, i, value, LANES);
}

/* Of some groups, those with a node that is nearer to the box and the disc than to the mesh so far.
 */
static unsigned groups_near(const Search *search, Box box, Disc disc, unsigned groups)
{
    unsigned near = 0;
    for (; groups; groups &= groups - 1) {
        size_t group = (size_t)__builtin_ctz(groups);
        for (size_t i = group * TILE_POINTS; i < (group + 1) * TILE_POINTS; i += LANES) {
            Lanes3 at = lanes3_load_rows(search->place[0], PADDED_NODES, i);
            Lanes3 gap = {lanes_positive(lanes_max(box.min.x - at.x, at.x - box.max.x)),
                          lanes_positive(lanes_max(box.min.y - at.y, at.y - box.max.y)),
                          lanes_positive(lanes_max(box.min.z - at.z, at.z - box.max.z))};
            Lanes3 d = lanes3_sub(at, lanes3_of(disc.middle));
            Lanes along = lanes3_dot(d, lanes3_of(disc.axis));
            d = lanes3_step(d, lanes3_of(disc.axis), -along);
            Lanes above = lanes_positive(lanes_abs(along) - disc.half_height);
            Lanes aside = lanes_positive(lanes_sqrt(lanes3_dot(d, d)) - disc.radius);
            Mask is_near =
                lanes_less(lanes_max(lanes3_dot(gap, gap), above * above + aside * aside),
                           lanes_load(search->squared + i));
            near |= (unsigned)(mask_bits(is_near) != 0) << group;
        }
    }
    return near;
}

/* The nearest point is the foot on the plane if that is within all three edges, or else the best of
 * those on the edges. */
static void offer_triangle(Search *search, const Vec3 corners[3], unsigned groups)
{
    Vec3 edges[3], inwards[3];
    float inverses[3];
    Vec3 normal = vec3_unit(
        vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0])), (Vec3){0});
    for (int k = 0; k < 3; k++) {
        edges[k] = vec3_sub(corners[(k + 1) % 3], corners[k]);
        inverses[k] = 1 / float_max(vec3_dot(edges[k], edges[k]), 1e-30F);
        inwards[k] = vec3_cross(normal, edges[k]);
    }
    for (; groups; groups &= groups - 1) {
        size_t group = (size_t)__builtin_ctz(groups);
        for (size_t i = group * TILE_POINTS; i < (group + 1) * TILE_POINTS; i += LANES) {
            Lanes3 at = lanes3_load_rows(search->place[0], PADDED_NODES, i);
            Lanes3 best = lanes3_load_rows(search->found->away[0], PADDED_NODES, i), offset = at;
            Lanes least = lanes_load(search->squared + i), within = lanes_all(1);
#pragma GCC unroll 3
            for (int k = 0; k < 3; k++) {
                offset = lanes3_sub(at, lanes3_of(corners[k]));
                Lanes along = lanes3_dot(offset, lanes3_of(edges[k])) * inverses[k];
                Lanes3 away = lanes3_step(offset, lanes3_of(edges[k]), -lanes_clamp(along, 0, 1));
                Lanes squared = lanes3_dot(away, away);
                best = lanes3_pick(lanes_less(squared, least), away, best);
                least = lanes_min(squared, least);
                within = lanes_min(lanes3_dot(offset, lanes3_of(inwards[k])), within);
            }
            Lanes height = lanes3_dot(offset, lanes3_of(normal));
            Mask is_over = mask_and(lanes_above(within, 0), lanes_less(height * height, least));
            rows_store(search->found->away[0], PADDED_NODES, i,
                       lanes3_pick(is_over, lanes3_scale(lanes3_of(normal), height), best));
            lanes_store(search->squared + i, lanes_pick(is_over, height * height, least), LANES);
        }
    }
}

static void start_search(Search *search, float reach)
{
    for (int k = 0; k < PADDED_NODES; k++) {
        for (int axis = 0, left = k < FIELD_NODES ? k : FIELD_NODES - 1; axis < 3; axis++) {
            search->place[axis][k] = (float)(left % FIELD_SIDE) * FIELD_VOXEL;
            search->found->away[axis][k] = axis == 1 ? reach : 0;
            left /= FIELD_SIDE;
        }
        search->squared[k] = reach * reach;
    }
}

static void find_nearest(const MeshTree *tree, Vec3 corner, float reach, NearestPoints *found)
{
    Search search;
    search.found = found;
    start_search(&search, reach);
    const BoxNode *nodes = tree->boxes.nodes;
    const Vec3 middle = vec3_step(corner, (Vec3){1, 1, 1}, FIELD_BLOCK / 2);
    struct Visit {
        uint32_t node, groups;
    } stack[BOX_TREE_DEPTH] = {{0, (1 << GROUPS) - 1}};
    for (size_t depth = 1; depth > 0;) {
        const BoxNode *node = &nodes[stack[--depth].node];
        Box box = {vec3_sub(node->box.min, corner), vec3_sub(node->box.max, corner)};
        Disc disc = tree->discs ? tree->discs[stack[depth].node] : (Disc){.radius = INFINITY};
        disc.middle = vec3_sub(disc.middle, corner);
        unsigned groups = groups_near(&search, box, disc, stack[depth].groups);
        for (uint32_t t = node->first; groups && t < node->first + node->count; t++) {
            Vec3 corners[3];
            for (int k = 0; k < 3; k++) {
                corners[k] = vec3_sub(tree->vertices[tree->triangles[t].corner[k]], corner);
            }
            offer_triangle(&search, corners, groups);
        }
        if (groups && node->count == 0) {
            bool first_is_nearer = box_squared_distance(nodes[node->first].box, middle) <
                                   box_squared_distance(nodes[node->first + 1].box, middle);
            stack[depth++] = (struct Visit){node->first + first_is_nearer, groups};
            stack[depth++] = (struct Visit){node->first + !first_is_nearer, groups};
        }
    }
}

/* Where each of a tile of positions lies in the lattice. */
typedef struct {
    float at[3][TILE_POINTS], within[3][TILE_POINTS], offset[3][TILE_POINTS];
    const float *voxels[TILE_POINTS]; /* their first corners */
    float is_read[TILE_POINTS];
} Cells;

static inline Lanes3 turned(const Placement *placement, Lanes3 own)
{
    Lanes3 sum = lanes3_scale(lanes3_of(placement->axes[0]), own.x);
    sum = lanes3_step(sum, lanes3_of(placement->axes[1]), own.y);
    return lanes3_step(sum, lanes3_of(placement->axes[2]), own.z);
}

static unsigned place_in_voxels(const PosedField *posed, const Places *places, Cells *cells)
{
    const Placement *placement = posed->placement;
    const Box box = posed->field->bounds;
    unsigned in_bounds = 0;
    for (size_t i = 0; i < TILE_POINTS; i += LANES) {
        Lanes3 d = lanes3_sub(lanes3_load_rows(places->xyz[0], TILE_POINTS, i),
                              lanes3_of(placement->origin));
        Lanes3 own = {lanes3_dot(d, lanes3_of(placement->axes[0])),
                      lanes3_dot(d, lanes3_of(placement->axes[1])),
                      lanes3_dot(d, lanes3_of(placement->axes[2]))};
        Mask holds = mask_and(lanes_above(own.x, box.min.x), lanes_below(own.x, box.max.x));
        holds =
            mask_and(holds, mask_and(lanes_above(own.y, box.min.y), lanes_below(own.y, box.max.y)));
        holds =
            mask_and(holds, mask_and(lanes_above(own.z, box.min.z), lanes_below(own.z, box.max.z)));
        in_bounds |= mask_bits(holds) << i;
        own = lanes3_scale(own, lanes_all(1 / FIELD_VOXEL));
        rows_store(cells->at[0], TILE_POINTS, i, lanes3_pick(holds, own, lanes3_zero()));
    }
    return in_bounds;
}

/* Returns a bit for each position that the lattice cannot answer. */
static unsigned find_cells(const PosedField *posed, unsigned wanted, float reach, Cells *cells)
{
    static const Quad NOTHING[FIELD_SIDE * FIELD_SIDE + FIELD_SIDE + 2];
    int32_t whole[3][TILE_POINTS];
    for (int axis = 0; axis < 3; axis++) {
#pragma omp simd
        for (size_t i = 0; i < TILE_POINTS; i++) {
            whole[axis][i] = float_floor(cells->at[axis][i]);
            cells->within[axis][i] = cells->at[axis][i] - (float)whole[axis][i];
            cells->offset[axis][i] =
                ((float)(whole[axis][i] & (FIELD_VOXELS - 1)) + cells->within[axis][i]) *
                FIELD_VOXEL;
        }
    }
    for (size_t i = 0; i < TILE_POINTS; i++) {
        cells->voxels[i] = (const float *)NOTHING;
        cells->is_read[i] = 0;
    }
    const DistanceNodes *nodes = NULL;
    float side = 0;
    unsigned left = 0;
    for (int last = -1; wanted; wanted &= wanted - 1) {
        int i = __builtin_ctz(wanted);
        if (last < 0 || ((whole[0][i] ^ whole[0][last]) | (whole[1][i] ^ whole[1][last]) |
                         (whole[2][i] ^ whole[2][last])) >>
                            2) {
            nodes = distance_field_nodes(posed->field, whole[0][i] >> 2, whole[1][i] >> 2,
                                         whole[2][i] >> 2, reach, &side);
            last = i;
        }
        int x = whole[0][i] & 3, y = whole[1][i] & 3, z = whole[2][i] & 3;
        if (!nodes || nodes->rough >> (x + FIELD_VOXELS * (y + FIELD_VOXELS * z)) & 1) {
            left |= (unsigned)(nodes || side * posed->sign < 0) << i;
            continue;
        }
        cells->voxels[i] = (const float *)(nodes->node + x + FIELD_SIDE * (y + FIELD_SIDE * z));
        cells->is_read[i] = 1;
    }
    return left;
}

static inline void blend(const Cells *cells, size_t i, Lanes value[4])
{
    Lanes3 within = lanes3_load_rows(cells->within[0], TILE_POINTS, i);
    Lanes along[4][4];
#pragma GCC unroll 4
    for (size_t edge = 0; edge < 4; edge++) {
        Lanes low[4], high[4];
        size_t node = FIELD_SIDE * (edge % 2 + FIELD_SIDE * (edge / 2));
        lanes_load_fours(cells->voxels + i, 4 * node, low);
        lanes_load_fours(cells->voxels + i, 4 * node + 4, high);
#pragma GCC unroll 4
        for (int c = 0; c < 4; c++) {
            along[c][edge] = low[c] + (high[c] - low[c]) * within.x;
        }
    }
#pragma GCC unroll 4
    for (int c = 0; c < 4; c++) {
        Lanes front = along[c][0] + (along[c][1] - along[c][0]) * within.y;
        Lanes back = along[c][2] + (along[c][3] - along[c][2]) * within.y;
        value[c] = front + (back - front) * within.z;
    }
}

static unsigned sample(const PosedField *posed, const Places *places, unsigned wanted, float reach,
                       Touches *touches)
{
    Cells cells;
    unsigned in_bounds = place_in_voxels(posed, places, &cells);
    unsigned left = posed->sign < 0 ? wanted & ~in_bounds : 0;
    left |= find_cells(posed, wanted & in_bounds, reach, &cells);
    for (size_t i = 0; i < TILE_POINTS; i += LANES) {
        Mask is_read = lanes_above(lanes_load(cells.is_read + i), 0);
        if (!mask_bits(is_read)) {
            continue;
        }
        Lanes value[4];
        blend(&cells, i, value);
        Lanes3 gradient = {value[0], value[1], value[2]};
        Lanes distance = posed->sign *
                         (value[3] + 0.5F * lanes3_dot(gradient, lanes3_load_rows(cells.offset[0],
                                                                                  TILE_POINTS, i)));
        gradient =
            lanes3_scale(gradient, posed->sign * (1.5F - 0.5F * lanes3_dot(gradient, gradient)));
        Lanes before = lanes_load(touches->distance + i);
        Mask is_nearer = mask_and(is_read, lanes_less(distance, before));
        lanes_store(touches->distance + i, lanes_pick(is_nearer, distance, before), LANES);
        rows_store(touches->outward[0], TILE_POINTS, i,
                   lanes3_pick(is_nearer, turned(posed->placement, gradient),
                               lanes3_load_rows(touches->outward[0], TILE_POINTS, i)));
        touches->found |= mask_bits(is_nearer) * (1U << i);
    }
    return left;
}

static unsigned begin(const Places *places, unsigned wanted, float reach, Touches *touches,
                      Box *box)
{
    Lanes3 low = lanes3_of(box_empty().min), high = lanes3_of(box_empty().max);
    unsigned numbers = 0;
    for (size_t i = 0; i < TILE_POINTS; i += LANES) {
        Lanes3 at = lanes3_load_rows(places->xyz[0], TILE_POINTS, i);
        Mask counts = mask_and(mask_of_bits(wanted >> i), lanes_below(lanes_abs(at.x), INFINITY));
        low = lanes3_pick(counts, lanes3_min(at, low), low);
        high = lanes3_pick(counts, lanes3_max(at, high), high);
        numbers |= mask_bits(counts) * (1U << i);
        lanes_store(touches->distance + i, lanes_all(reach), LANES);
        rows_store(touches->outward[0], TILE_POINTS, i, lanes3_zero());
    }
    touches->found = 0;
    *box = lanes3_box(low, high);
    return numbers;
}

const DistanceKernels KERNEL_TABLE(distance_kernels) = {find_nearest, begin, sample};
