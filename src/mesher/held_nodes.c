#include "mesher/held_nodes.h"

#include "base/memory.h"
#include "mesher/field_kernels.h"

_Static_assert(SIDE_VOXELS *SIDE_VOXELS == TILE_POINTS, "a layer of a coarse cell is a tile");

/* A bit for each node of a square of them, with x changing fastest. */
static unsigned cut_square(const Field *field, const int32_t first[3], unsigned wanted)
{
    const float margin = THIN_MARGIN * field->voxel;
    Places nodes;
#pragma omp simd
    for (int32_t k = 0; k < TILE_POINTS; k++) {
        int32_t x = first[0] + k % SIDE_VOXELS, y = first[1] + k / SIDE_VOXELS;
        nodes.xyz[0][k] = (float)x * field->voxel;
        nodes.xyz[1][k] = (float)y * field->voxel;
        nodes.xyz[2][k] = (float)first[2] * field->voxel;
    }
    Touches touches;
    solids_touch_tile(field->solids, &nodes, wanted, margin, &touches);
    unsigned inside = 0;
    for (size_t k = 0; k < TILE_POINTS; k++) {
        inside |= (unsigned)(touches.distance[k] <= 0) << k;
    }
    unsigned near = touches.found & ~inside;
    if (!near) {
        return inside;
    }
#pragma omp simd
    for (size_t k = 0; k < TILE_POINTS; k++) {
        rows_set(
            nodes.xyz, k,
            vec3_step(rows_get(nodes.xyz, k), rows_get(touches.outward, k), -touches.distance[k]));
    }
    return inside | barriers_probe(field->solids, &nodes, touches.outward, near, 2 * margin);
}

/* The nodes of one coarse cell, from the block's node `first`. The shortcuts go by the cell and not
 * the block, so that blocks agree even on a faulty solid. */
static void cut_cell(const Field *field, FieldBlock *block, const int32_t first[3])
{
    const float half = 0.5F * (SIDE_VOXELS - 1), radius = 1.8F * half * field->voxel;
    const float reach = radius + THIN_MARGIN * field->voxel;
    int32_t node[3] = {block->origin[0] + first[0], block->origin[1] + first[1],
                       block->origin[2] + first[2]};
    Vec3 middle = {(float)node[0] + half, (float)node[1] + half, (float)node[2] + half};
    Touch touch = solids_touch(field->solids, vec3_scale(middle, field->voxel), reach);
    if (touch.which == SOLID_NONE) {
        return;
    }
    unsigned wanted = 0;
    for (int32_t k = 0; k < TILE_POINTS; k++) {
        wanted |= (unsigned)((uint32_t)((first[0] + k % SIDE_VOXELS) |
                                        (first[1] + k / SIDE_VOXELS)) < BLOCK_SIDE)
                  << k;
    }
    for (int32_t z = first[2]; z < first[2] + SIDE_VOXELS; z++, node[2]++) {
        if ((uint32_t)z >= BLOCK_SIDE) {
            continue;
        }
        unsigned held = touch.distance <= -radius ? wanted : cut_square(field, node, wanted);
        for (int32_t y = first[1]; held; y++, held >>= SIDE_VOXELS) {
            unsigned row = held & ((1U << SIDE_VOXELS) - 1);
            if (row) {
                block->in_obstacles.rows[y + BLOCK_SIDE * z] |=
                    (uint16_t)(row << (first[0] + SIDE_VOXELS) >> SIDE_VOXELS);
            }
        }
    }
}

static void cut_obstacles(const Field *field, FieldBlock *block)
{
    block->in_obstacles = (NodeBits){0};
    Box box = field_block_box(block, SIDE_VOXELS * field->voxel);
    if (solids_obstacle_bound(field->solids, box_middle(box), box_radius(box)) >= box_radius(box)) {
        return;
    }
    const int32_t *origin = block->origin, within = SIDE_VOXELS - 1;
    for (int32_t z = -(origin[2] & within); z < BLOCK_SIDE; z += SIDE_VOXELS) {
        for (int32_t y = -(origin[1] & within); y < BLOCK_SIDE; y += SIDE_VOXELS) {
            for (int32_t x = -(origin[0] & within); x < BLOCK_SIDE; x += SIDE_VOXELS) {
                cut_cell(field, block, (const int32_t[]){x, y, z});
            }
        }
    }
}

static void find_in_obstacles(const Field *field, FieldBlock *block)
{
    BlockObstacles *known = block->obstacles;
    if (known->is_known) {
        block->in_obstacles = known->held ? *known->held : (NodeBits){0};
        return;
    }
    cut_obstacles(field, block);
    known->is_known = true;
    if (memcmp(&block->in_obstacles, &(NodeBits){0}, sizeof(NodeBits)) != 0) {
        known->held = memory_copy(&block->in_obstacles, 1, sizeof(NodeBits));
    }
}

/* Returns whether `more` has any. */
static bool add_nodes(NodeBits *all, const NodeBits *more)
{
    uint64_t any = 0;
    for (size_t word = 0; word < COUNT_OF(all->words); word++) {
        all->words[word] |= more->words[word];
        any |= more->words[word];
    }
    return any != 0;
}

void held_nodes_find(const Field *field, FieldBlock *block)
{
    block->held = (NodeBits){0};
    find_in_obstacles(field, block);
    block->has_obstacle = add_nodes(&block->held, &block->in_obstacles);
    block->wall_count = 0;
    size_t count = 0;
    const uint32_t *walls = solids_walls(field->solids, &count);
    for (size_t k = 0; k < count; k++) {
        RESERVE(block->by_wall, block->wall_capacity, block->wall_count + 1);
        HeldNodes *held = &block->by_wall[block->wall_count];
        held->solid = walls[k];
        solids_plane(field->solids, walls[k], &held->plane);
        if (plane_least_distance(held->plane, field_block_box(block, field->voxel)) <= 0) {
            KERNELS_PICK(field_kernels)->cut_wall(&held->plane, block, &held->nodes);
            block->wall_count += add_nodes(&block->held, &held->nodes);
        }
    }
}
