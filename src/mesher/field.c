#include "mesher/field.h"

#include <string.h>

#include "mesher/field_kernels.h"

Field field_make(const Ripples *points, const Solids *solids, float voxel)
{
    Field field = {points,
                   solids,
                   walls_of(solids),
                   sides_find(points, solids, voxel),
                   voxel,
                   memory_alloc(points->cloud.count, sizeof(float))};
    Neighbours scratch = {0};
    neighbours_sweep(&scratch, &points->cloud, &points->cloud, LIFT_REACH * points->spacing,
                     KERNELS_PICK(field_kernels)->find_lifts, &field);
    neighbours_free(&scratch);
    return field;
}

void field_free(Field *field)
{
    sides_free(field->sides);
    free(field->walls);
    free(field->lift);
    *field = (Field){0};
}

void field_block_free(FieldBlock *block)
{
    free(block->by_solid);
    free(block->near.items);
}

void field_place_block(const Field *field, const int32_t origin[3], FieldBlock *block)
{
    int32_t first[3];
    for (int axis = 0; axis < 3; axis++) {
        block->origin[axis] = origin[axis];
        first[axis] = first_side_cell(origin[axis]);
        for (int32_t node = 0; node < BLOCK_SIDE; node++) {
            block->place[axis][node] = (float)(origin[axis] + node) * field->voxel;
        }
    }
    sides_read_cube(field->sides, first, &block->sides);
}

static Box box_around(const FieldBlock *block, float margin)
{
    const float(*at)[BLOCK_SIDE] = block->place;
    return (Box){
        {at[0][0] - margin, at[1][0] - margin, at[2][0] - margin},
        {at[0][BLOCK_VOXELS] + margin, at[1][BLOCK_VOXELS] + margin, at[2][BLOCK_VOXELS] + margin}};
}

static void find_near(const Field *field, const Cloud *points, const FieldBlock *block,
                      IndexList *near)
{
    float reach = BLEND_REACH * field->points->spacing;
    near->count = 0;
    point_tree_find(&points->tree, points->column, box_around(block, reach), 0.02F * reach, near);
}

bool field_is_near(const Field *field, const Cloud *points, const FieldBlock *block)
{
    IndexList near = {0};
    find_near(field, points, block, &near);
    free(near.items);
    return near.count > 0;
}

/* Marks the nodes that a solid holds, in a cube of them that starts at node `first`. The shortcuts
 * go by the coarse cells and not the block, so that blocks agree even on a faulty solid. */
static void cut_cube(const Field *field, const FieldBlock *block, const int32_t first[3],
                     int32_t side, HeldNodes *held)
{
    if (first[0] + side <= 0 || first[1] + side <= 0 || first[2] + side <= 0 ||
        first[0] >= BLOCK_SIDE || first[1] >= BLOCK_SIDE || first[2] >= BLOCK_SIDE) {
        return;
    }
    const float half = 0.5F * (float)(side - 1), radius = 1.8F * half * field->voxel;
    Vec3 middle = {(float)(block->origin[0] + first[0]) + half,
                   (float)(block->origin[1] + first[1]) + half,
                   (float)(block->origin[2] + first[2]) + half};
    middle = vec3_scale(middle, field->voxel);
    float clearance = side > 1 ? solids_distance(field->solids, held->solid, middle, radius, NULL)
                      : solids_holds(field->solids, held->solid, middle) ? 0
                                                                         : 1;
    if (clearance <= -radius) {
        for (int32_t k = 0; k < side * side * side; k++) {
            int32_t x = first[0] + k % side, y = first[1] + k / side % side,
                    z = first[2] + k / (side * side);
            if ((uint32_t)(x | y | z) < BLOCK_SIDE) {
                held->nodes.rows[y + BLOCK_SIDE * z] |= (uint16_t)(1 << x);
            }
        }
    }
    for (int32_t k = 0; k < 8 && fabsf(clearance) < radius; k++) {
        const int32_t next[3] = {first[0] + (k & 1) * side / 2, first[1] + (k >> 1 & 1) * side / 2,
                                 first[2] + (k >> 2) * side / 2};
        cut_cube(field, block, next, side / 2, held);
    }
}

static bool cut_obstacle(const Field *field, const FieldBlock *block, HeldNodes *held)
{
    if (!boxes_meet(box_around(block, 2 * SIDE_VOXELS * field->voxel),
                    solids_bounds(field->solids, held->solid))) {
        return false;
    }
    held->nodes = (NodeBits){0};
    const int32_t *origin = block->origin, within = SIDE_VOXELS - 1;
    for (int32_t z = -(origin[2] & within); z < BLOCK_SIDE; z += SIDE_VOXELS) {
        for (int32_t y = -(origin[1] & within); y < BLOCK_SIDE; y += SIDE_VOXELS) {
            for (int32_t x = -(origin[0] & within); x < BLOCK_SIDE; x += SIDE_VOXELS) {
                cut_cube(field, block, (const int32_t[]){x, y, z}, SIDE_VOXELS, held);
            }
        }
    }
    return true;
}

static bool cut_wall(const Field *field, const FieldBlock *block, HeldNodes *held)
{
    const Wall *wall = &field->walls[held->solid];
    Box box = box_around(block, field->voxel);
    Vec3 deepest = {wall->normal.x > 0 ? box.min.x : box.max.x,
                    wall->normal.y > 0 ? box.min.y : box.max.y,
                    wall->normal.z > 0 ? box.min.z : box.max.z};
    if (wall_distance(wall, deepest) > 0) {
        return false;
    }
    KERNELS_PICK(field_kernels)->cut_wall(wall, block, &held->nodes);
    return true;
}

static void cut_solids(const Field *field, FieldBlock *block)
{
    block->solid_count = 0;
    block->held = (NodeBits){0};
    for (uint32_t solid = 0; solid < solids_count(field->solids); solid++) {
        RESERVE(block->by_solid, block->solid_capacity, block->solid_count + 1);
        HeldNodes *held = &block->by_solid[block->solid_count];
        held->solid = solid;
        if (!(field->walls[solid].is_flat ? cut_wall : cut_obstacle)(field, block, held)) {
            continue;
        }
        uint64_t any = 0;
        for (size_t word = 0; word < COUNT_OF(held->nodes.words); word++) {
            block->held.words[word] |= held->nodes.words[word];
            any |= held->nodes.words[word];
        }
        block->solid_count += any != 0;
    }
}

bool field_sample(const Field *field, FieldBlock *block)
{
    cut_solids(field, block);
    uint64_t all_held = UINT64_MAX;
    for (size_t word = 0; word < COUNT_OF(block->held.words); word++) {
        all_held &= block->held.words[word];
    }
    find_near(field, &field->points->cloud, block, &block->near);
    int32_t side = block->near.count > 0 ? 0 : block->sides.all;
    if (all_held == UINT64_MAX || side > 0 || (side < 0 && block->solid_count == 0)) {
        return false;
    }
    block->is_deep = side < 0;
    if (block->is_deep) {
        memset(&block->below, 0xff, sizeof block->below);
    } else {
        KERNELS_PICK(field_kernels)->find_level(field, block);
    }
    for (size_t word = 0; word < COUNT_OF(block->wet.words); word++) {
        block->wet.words[word] = block->below.words[word] & ~block->held.words[word];
    }
    return true;
}
