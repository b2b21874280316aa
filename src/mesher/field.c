#include "mesher/field.h"

#include <string.h>

#include "base/memory.h"
#include "mesher/field_kernels.h"
#include "mesher/held_nodes.h"

Field field_make(const Ripples *points, const Solids *solids, ObstacleCache *cache, float voxel)
{
    PointSights *sights = memory_alloc(1, sizeof *sights);
    *sights = point_sights_find(solids, points->cloud.column, points->cloud.count,
                                sides_sight_reach(points, voxel));
    Field field = {points, solids,
                   sights, sides_find(points, sights, solids, cache, voxel),
                   voxel,  memory_alloc(points->cloud.count, sizeof(float))};
    Neighbours scratch = {0};
    neighbours_sweep(&scratch, &points->cloud, &points->cloud, LIFT_REACH * points->spacing,
                     KERNELS_PICK(field_kernels)->find_lifts, &field);
    neighbours_free(&scratch);
    return field;
}

void field_free(Field *field)
{
    sides_free(field->sides);
    point_sights_free(field->sights);
    free(field->sights);
    free(field->lift);
    *field = (Field){0};
}

void field_block_free(FieldBlock *block)
{
    free(block->by_wall);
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
    sides_read_cube(field->sides, first, &block->sides, &block->sights);
}

static void find_near(const Field *field, const Cloud *points, const FieldBlock *block,
                      IndexList *near)
{
    float reach = BLEND_REACH * field->points->spacing;
    near->count = 0;
    point_tree_find(&points->tree, points->column, field_block_box(block, reach), 0.02F * reach,
                    near);
}

bool field_is_near(const Field *field, const Cloud *points, const FieldBlock *block)
{
    IndexList near = {0};
    find_near(field, points, block, &near);
    free(near.items);
    return near.count > 0;
}

bool field_sample(const Field *field, FieldBlock *block)
{
    held_nodes_find(field, block);
    uint64_t all_held = UINT64_MAX;
    for (size_t word = 0; word < COUNT_OF(block->held.words); word++) {
        all_held &= block->held.words[word];
    }
    find_near(field, &field->points->cloud, block, &block->near);
    int32_t side = block->near.count > 0 ? 0 : block->sides.all;
    if (all_held == UINT64_MAX || side > 0 ||
        (side < 0 && block->wall_count == 0 && !block->has_obstacle)) {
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
