#include "mesher/contour.h"

#include <xxhash.h>

#include "base/parallel.h"
#include "mesher/buried.h"

enum {
    KEY_BITS = 21,
    KEY_BIAS = 1 << (KEY_BITS - 2),
    MOST_PRUNINGS = 2,
    GRAIN = 32
};

/* Voxels. */
static const float FARTHEST = SIDE_VOXELS * OCTREE_HALF_WIDTH;
/* Voxels: how far beyond a block its nodes and vertices can ask about obstacles. */
static const float QUERY_MARGIN = 2 * SIDE_VOXELS;

/* A key holds z, y and x, in that order. */
static uint64_t key_step(int axis)
{
    return block_key_step(2 - axis, KEY_BITS);
}

static int block_of(int32_t node)
{
    return (int)((uint32_t)(node + KEY_BIAS * BLOCK_VOXELS) / BLOCK_VOXELS);
}

uint64_t contour_key_at(Vec3 voxels)
{
    if (!(vec3_dot(voxels, voxels) < FARTHEST * FARTHEST)) {
        return 0;
    }
    return block_key(block_of(float_floor(voxels.z)), block_of(float_floor(voxels.y)),
                     block_of(float_floor(voxels.x)), KEY_BITS);
}

void contour_origin_of(uint64_t key, int32_t origin[3])
{
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        origin[axis] = (block_key_coordinate(key, 2 - axis, KEY_BITS) - KEY_BIAS) * BLOCK_VOXELS;
    }
}

static void queue_key(Contour *contour, uint64_t key)
{
    if (key != 0) {
        block_index_claim(&contour->index, key);
    }
}

/* One that is smaller than a block. */
static void queue_box(void *context, Box box)
{
    Contour *contour = context;
    uint64_t low = contour_key_at(vec3_scale(box.min, 1 / contour->field.voxel));
    uint64_t high = box.max.x == box.min.x
                        ? low
                        : contour_key_at(vec3_scale(box.max, 1 / contour->field.voxel));
    uint64_t steps = low && high ? high - low : 0;
    for (uint64_t some = steps;; some = (some - 1) & steps) {
        queue_key(contour, low + some);
        if (some == 0) {
            return;
        }
    }
}

static void queue_points(Contour *contour)
{
    const Cloud *cloud = &contour->field.points->cloud;
    float scale = 1 / contour->field.voxel;
    for (const Tile *tile = cloud->tree.tiles; tile < cloud->tree.tiles + cloud->own_tiles;
         tile++) {
        uint64_t key = contour_key_at(vec3_scale(tile->box.min, scale));
        if (key == contour_key_at(vec3_scale(tile->box.max, scale))) {
            queue_key(contour, key);
            continue;
        }
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            queue_key(contour, contour_key_at(vec3_scale(columns_get(cloud->column, i), scale)));
        }
    }
}

/* Points that were removed, and where that may have changed the field. */
typedef struct {
    const Cloud *removed;
    Box box;
} Loss;

typedef struct {
    Contour *contour;
    ObstacleCache *cache;
    size_t first, known; /* blocks below `known` have a mesh already */
    Loss loss;
} Wave;

static bool lies_outside(Box box, const int32_t origin[3], float voxel)
{
    Vec3 low = {(float)origin[0], (float)origin[1], (float)origin[2]};
    Vec3 high = vec3_step(low, (Vec3){1, 1, 1}, BLOCK_VOXELS);
    return !boxes_meet(box, (Box){vec3_scale(low, voxel), vec3_scale(high, voxel)});
}

static BlockObstacles recall_obstacles(const Wave *wave, const FieldBlock *nodes, uint64_t key)
{
    const Field *field = &wave->contour->field;
    BlockObstacles obstacles = {0};
    if (solids_has_obstacles(field->solids) &&
        solids_are_still_in(field->solids, field_block_box(nodes, QUERY_MARGIN * field->voxel))) {
        obstacles = obstacle_cache_take(wave->cache, key);
        obstacles.is_still = true;
    }
    return obstacles;
}

static void march_run(void *context, size_t begin, size_t end)
{
    const Wave *wave = context;
    const Field *field = &wave->contour->field;
    MarchScratch *scratch = march_scratch_make();
    FieldBlock nodes = {0};
    for (size_t i = wave->first + begin; i < wave->first + end; i++) {
        int32_t origin[3];
        contour_origin_of(wave->contour->index.keys[i], origin);
        if (i < wave->known && lies_outside(wave->loss.box, origin, field->voxel)) {
            continue;
        }
        field_place_block(field, origin, &nodes);
        uint64_t hash = XXH3_64bits(&nodes.sides, sizeof nodes.sides);
        BlockMesh *mesh = &wave->contour->blocks[i];
        if (i < wave->known) {
            if (mesh->sides_hash == hash && !field_is_near(field, wave->loss.removed, &nodes)) {
                continue;
            }
            block_mesh_free(mesh);
        } else {
            wave->contour->obstacles[i] =
                recall_obstacles(wave, &nodes, wave->contour->index.keys[i]);
        }
        nodes.obstacles = &wave->contour->obstacles[i];
        *mesh = field_sample(field, &nodes)
                    ? block_mesh_make(field, &nodes, &wave->contour->marching, scratch)
                    : (BlockMesh){0};
        mesh->sides_hash = hash;
    }
    field_block_free(&nodes);
    march_scratch_free(scratch);
}

/* Of the blocks that it has, it marches again only those that the loss changes. */
static void follow_boundary(Contour *contour, ObstacleCache *cache, Loss loss)
{
    if (contour->marching.is_closed) {
        sides_visit_wet_solids(contour->field.sides, queue_box, contour);
    }
    for (size_t first = 0; first < contour->index.count; first = contour->block_count) {
        contour->blocks = memory_resize(contour->blocks, contour->index.count, sizeof(BlockMesh));
        contour->obstacles =
            memory_resize(contour->obstacles, contour->index.count, sizeof(BlockObstacles));
        parallel_for(contour->index.count - first, GRAIN, march_run,
                     &(Wave){contour, cache, first, contour->block_count, loss});
        contour->block_count = contour->index.count;
        for (size_t i = first; i < contour->block_count; i++) {
            for (unsigned open = contour->blocks[i].open_faces; open; open &= open - 1) {
                int face = __builtin_ctz(open);
                uint64_t step = key_step(face / 2);
                queue_key(contour, contour->index.keys[i] + (face % 2 ? step : -step));
            }
        }
    }
}

Contour *contour_trace(Ripples *points, const Solids *solids, ObstacleCache *cache, float voxel,
                       const Marching *marching)
{
    Contour *contour = memory_alloc(1, sizeof *contour);
    *contour = (Contour){.field = field_make(points, solids, cache, voxel), .marching = *marching};
    block_index_clear(&contour->index);
    contour->marching.blend.sights = contour->field.sights;
    queue_points(contour);
    follow_boundary(contour, cache, (Loss){0});
    for (int round = 0; round < MOST_PRUNINGS; round++) {
        Cloud removed = buried_remove(points, contour->blocks, contour->block_count);
        bool any = removed.count > 0;
        contour->buried_points += removed.count;
        if (any) {
            follow_boundary(contour, cache,
                            (Loss){&removed, sides_update(contour->field.sides, &removed)});
        }
        cloud_free(&removed);
        if (!any) {
            break;
        }
    }
    obstacle_cache_keep(cache, contour->index.keys, contour->obstacles, contour->block_count);
    contour->obstacles = NULL;
    return contour;
}

void contour_free(Contour *contour)
{
    if (!contour) {
        return;
    }
    for (size_t i = 0; i < contour->block_count; i++) {
        block_mesh_free(&contour->blocks[i]);
    }
    free(contour->blocks);
    block_index_free(&contour->index);
    field_free(&contour->field);
    free(contour);
}

void contour_blocks_above(const Contour *contour, size_t block, uint32_t above[8])
{
    for (unsigned k = 0; k < 8; k++) {
        uint64_t step = (k & 1) * key_step(0) + (k >> 1 & 1) * key_step(1) + (k >> 2) * key_step(2);
        above[k] = block_index_find(&contour->index, contour->index.keys[block] + step);
    }
}
