#include "mesher/field_kernels.h"

#include <string.h>

#include "mesher/sight_lanes.h"

/* Spacings: the Gaussian's deviation. */
static const float BLEND_WIDTH = 0.5F;
/* The coarse sides weigh as much as one point 2 spacings away. */
static const float SIDE_WEIGHT = 2e-4F;

/* What is left of the trust in a cell, at a node that it cannot see. */
static const float HIDDEN_TRUST = 1e-6F;

enum {
    PARTS = BLOCK_SIDE / LANES, /* of a row */
    STRIDE = 5,                 /* rows that are added to at once: all that a point reaches */
    BATCH = 16
};

static float falloff_of(const Field *field)
{
    float width = BLEND_WIDTH * field->points->spacing;
    return 0.5F / (width * width);
}

static void find_lifts(const void *settings, const TileWork *work)
{
    const Field *field = settings;
    const float falloff = falloff_of(field), reach = LIFT_REACH * field->points->spacing;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i);
        Lanes level = lanes_zero(), total = lanes_all(SIDE_WEIGHT);
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(position, lanes3_all(work->other, *j));
            Lanes weight = lanes_gaussian(lanes3_dot(d, d), falloff, reach);
            level += weight * lanes3_dot(d, lanes3_all(work->other + NX, *j));
            total += weight;
        }
        lanes_store(field->lift + i, level / total, work->end - i);
    }
}

/* The sums over the points, in one part of a row. */
typedef struct {
    Lanes level, weight;
} Sums;

/* A point's Gaussian and its plane both split by axis. Past the last node, the weights are 0. */
typedef struct {
    _Alignas(64) float weight[2 * BLOCK_SIDE];
    float rise[2 * BLOCK_SIDE];
} Profile;

/* Returns a bit for each node that the point reaches. */
static inline unsigned find_profile(const float *places, float position, float normal,
                                    float falloff, float reach, Profile *profile)
{
    unsigned reached = 0;
#pragma GCC unroll 4
    for (size_t k = 0; k < BLOCK_SIDE; k += LANES) {
        Lanes offset = lanes_load(places + k) - position, squared = offset * offset;
        lanes_store(profile->weight + k, lanes_gaussian(squared, falloff, reach), LANES);
        lanes_store(profile->rise + k, offset * normal, LANES);
        reached |= mask_bits(lanes_below(squared, reach * reach)) << k;
    }
    return reached;
}

/* How far the nodes of a part of a row are within a sight. The row may lie past the block's last.
 */
static inline Lanes row_front(const Sight *sight, const Field *field, const FieldBlock *block,
                              size_t part, unsigned y, unsigned z)
{
    Lanes3 nodes = {lanes_load(block->place[0] + part * LANES),
                    lanes_all((float)(block->origin[1] + (int32_t)y) * field->voxel),
                    lanes_all(block->place[2][z])};
    return sight_front(sight, nodes);
}

/* Rows past the last of a layer are those of the next, and get nothing. `sight` may be NULL. */
static inline __attribute__((always_inline)) void
add_point(const Field *field, const FieldBlock *block, const Profile along[3],
          const unsigned reached[3], float lift, const Sight *sight, Sums (*sums)[PARTS])
{
    for (size_t part = 0; part < PARTS; part++) {
        if (!(reached[0] >> part * LANES & lanes_first_bits(LANES))) {
            continue;
        }
        Lanes x_weight = lanes_load(along[0].weight + part * LANES);
        Lanes x_rise = lanes_load(along[0].rise + part * LANES) - lift;
        for (unsigned y = (unsigned)__builtin_ctz(reached[1]); reached[1] >> y; y += STRIDE) {
            Lanes weights[STRIDE], rises[STRIDE];
#pragma GCC unroll 5
            for (unsigned k = 0; k < STRIDE; k++) {
                weights[k] = x_weight * along[1].weight[y + k];
                rises[k] = x_rise + along[1].rise[y + k];
            }
            for (unsigned z = (unsigned)__builtin_ctz(reached[2]); reached[2] >> z; z++) {
                Lanes z_weight = lanes_all(along[2].weight[z]),
                      z_rise = lanes_all(along[2].rise[z]);
                Sums(*rows)[PARTS] = sums + y + BLOCK_SIDE * z;
#pragma GCC unroll 5
                for (unsigned k = 0; k < STRIDE; k++) {
                    Lanes weight = weights[k] * z_weight;
                    if (sight) {
                        weight = lanes_keep(
                            lanes_above(row_front(sight, field, block, part, y + k, z), 0), weight);
                    }
                    rows[k][part].level += weight * (rises[k] + z_rise);
                    rows[k][part].weight += weight;
                }
            }
        }
    }
}

static void add_points(const Field *field, const FieldBlock *block, Sums (*sums)[PARTS])
{
    float *const *column = field->points->cloud.column;
    const float falloff = falloff_of(field), reach = BLEND_REACH * field->points->spacing;
    Profile profiles[BATCH][3];
    for (size_t n = 0; n < BATCH; n++) {
        memset(profiles[n][1].weight + BLOCK_SIDE, 0, BLOCK_SIDE * sizeof(float));
        memset(profiles[n][1].rise + BLOCK_SIDE, 0, BLOCK_SIDE * sizeof(float));
    }
    for (size_t done = 0; done < block->near.count; done += BATCH) {
        const uint32_t *points = block->near.items + done;
        size_t count = block->near.count - done < BATCH ? block->near.count - done : BATCH;
        unsigned reached[BATCH][3];
        for (size_t n = 0; n < count; n++) {
#pragma GCC unroll 3
            for (size_t axis = 0; axis < 3; axis++) {
                reached[n][axis] =
                    find_profile(block->place[axis], column[axis][points[n]],
                                 column[NX + axis][points[n]], falloff, reach, &profiles[n][axis]);
            }
        }
        for (size_t n = 0; n < count; n++) {
            const Sight *sight = point_sight(field->sights, points[n]);
            if (reached[n][1] && reached[n][2] && sight) {
                add_point(field, block, profiles[n], reached[n], field->lift[points[n]], sight,
                          sums);
            } else if (reached[n][1] && reached[n][2]) {
                add_point(field, block, profiles[n], reached[n], field->lift[points[n]], NULL,
                          sums);
            }
        }
    }
}

/* Where a node lies among the middles of the block's coarse cells, in voxels from the first. */
static int32_t among_cells(const FieldBlock *block, int axis, int32_t node)
{
    int32_t origin = block->origin[axis];
    return origin + node - SIDE_VOXELS / 2 - SIDE_VOXELS * first_side_cell(origin);
}

static inline Lanes between(const Lanes *coarse, ptrdiff_t step, int32_t among)
{
    float share = (float)(among % SIDE_VOXELS) / SIDE_VOXELS;
    return (1 - share) * coarse[among / SIDE_VOXELS * step] +
           share * coarse[(among / SIDE_VOXELS + 1) * step];
}

/* Interpolates along x and y, for one part of the rows. */
static void refine(const FieldBlock *block, const float *cells, size_t part,
                   Lanes layers[SIDE_CUBE][BLOCK_SIDE])
{
    Lanes among = lanes_counting() + (float)among_cells(block, 0, (int32_t)(part * LANES));
    Lanes shares[SIDE_CUBE];
    for (int x = 0; x < SIDE_CUBE; x++) {
        shares[x] = lanes_positive(1.0F - lanes_abs(among * (1.0F / SIDE_VOXELS) - (float)x));
    }
    int32_t first_y = among_cells(block, 1, 0);
    for (int z = 0; z < SIDE_CUBE; z++) {
        Lanes rows[SIDE_CUBE];
        for (int y = 0; y < SIDE_CUBE; y++, cells += SIDE_CUBE) {
            rows[y] = lanes_zero();
#pragma GCC unroll 6
            for (int x = 0; x < SIDE_CUBE; x++) {
                rows[y] += shares[x] * cells[x];
            }
        }
        for (int32_t y = 0; y < BLOCK_SIDE; y++) {
            layers[z][y] = between(rows, 1, first_y + y);
        }
    }
}

/* The sums over the coarse cells that have a node in sight, and the weight of the others. */
typedef struct {
    Lanes side, trust, hidden;
} SeenSides;

static inline float cell_share(const FieldBlock *block, int axis, int32_t node, int cell)
{
    return 1 - fabsf((float)among_cells(block, axis, node) / SIDE_VOXELS - (float)cell);
}

static void add_cell(const Field *field, const FieldBlock *block, int cell, size_t part,
                     SeenSides *seen)
{
    const Sight *sight = block->sights.of[cell];
    const int at[3] = {cell % SIDE_CUBE, cell / SIDE_CUBE % SIDE_CUBE,
                       cell / (SIDE_CUBE * SIDE_CUBE)};
    Lanes among = lanes_counting() + (float)among_cells(block, 0, (int32_t)(part * LANES));
    Lanes x_share = lanes_positive(1.0F - lanes_abs(among * (1.0F / SIDE_VOXELS) - (float)at[0]));
    if (!mask_bits(lanes_above(x_share, 0))) {
        return;
    }
    for (int32_t z = 0; z < BLOCK_SIDE; z++) {
        float z_share = cell_share(block, 2, z, at[2]);
        for (int32_t y = 0; y < BLOCK_SIDE && z_share > 0; y++) {
            float y_share = cell_share(block, 1, y, at[1]);
            if (y_share <= 0) {
                continue;
            }
            SeenSides *row = &seen[y + BLOCK_SIDE * z];
            Lanes share = x_share * (y_share * z_share);
            if (sight) {
                Lanes front = row_front(sight, field, block, part, (unsigned)y, (unsigned)z);
                /* A node that is just on a sheet is seen from both sides, and counts as hidden. */
                row->hidden += lanes_keep(lanes_below(front, 2 * SIGHT_SLACK), share);
                share = lanes_pick(lanes_above(front, 0), share, share * HIDDEN_TRUST);
            }
            row->side += share * block->sides.distance[cell];
            row->trust += share * block->sides.trust[cell];
        }
    }
}

static void find_level(const Field *field, FieldBlock *block)
{
    Sums sums[BLOCK_ROWS + STRIDE][PARTS];
    memset(sums, 0, sizeof sums);
    add_points(field, block, sums);
    block->below = (NodeBits){0};
    for (size_t part = 0; part < PARTS; part++) {
        Lanes distances[SIDE_CUBE][BLOCK_SIDE], trusts[SIDE_CUBE][BLOCK_SIDE];
        refine(block, block->sides.distance, part, distances);
        refine(block, block->sides.trust, part, trusts);
        SeenSides seen[BLOCK_ROWS];
        if (block->sights.any) {
            memset(seen, 0, sizeof seen);
            for (int cell = 0; cell < SIDE_CUBE_CELLS; cell++) {
                add_cell(field, block, cell, part, seen);
            }
        }
        for (int32_t z = 0, row = 0; z < BLOCK_SIDE; z++) {
            int32_t among = among_cells(block, 2, z);
            for (int32_t y = 0; y < BLOCK_SIDE; y++, row++) {
                Lanes trust = between((const Lanes *)trusts + y, BLOCK_SIDE, among);
                Lanes side = between((const Lanes *)distances + y, BLOCK_SIDE, among);
                unsigned is_hidden = 0;
                if (block->sights.any) {
                    Mask hides = lanes_above(seen[row].hidden, 0);
                    trust = lanes_pick(hides, seen[row].trust, trust);
                    side = lanes_pick(hides, seen[row].side, side);
                    is_hidden = mask_bits(hides) << part * LANES;
                }
                Lanes level = (sums[row][part].level * trust + SIDE_WEIGHT * side) /
                              ((sums[row][part].weight + SIDE_WEIGHT) * trust);
                lanes_store(block->level + row * BLOCK_SIDE + part * LANES, level, LANES);
                /* Within a thin obstacle the level is of either side, so no edge may go by it. */
                block->below.rows[row] |=
                    (uint16_t)(mask_bits(lanes_below(level, 0)) << part * LANES |
                               (is_hidden & block->in_obstacles.rows[row]));
            }
        }
    }
}

static void cut_wall(const Plane *wall, const FieldBlock *block, NodeBits *held)
{
    *held = (NodeBits){0};
    for (size_t k = 0; k < BLOCK_SIDE; k += LANES) {
        Lanes along = lanes_load(block->place[0] + k) * wall->normal.x;
        for (size_t z = 0; z < BLOCK_SIDE; z++) {
            Lanes depth = wall->offset - (along + block->place[2][z] * wall->normal.z);
            for (size_t y = 0; y < BLOCK_SIDE; y++) {
                unsigned clear = mask_bits(lanes_below(depth, block->place[1][y] * wall->normal.y));
                held->rows[y + BLOCK_SIDE * z] |=
                    (uint16_t)((clear ^ lanes_first_bits(LANES)) << k);
            }
        }
    }
}

const FieldKernels KERNEL_TABLE(field_kernels) = {find_lifts, find_level, cut_wall};
