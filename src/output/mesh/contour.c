#include "output/mesh/contour.h"

#include <xxhash.h>

#include "base/parallel.h"
#include "output/mesh/buried.h"

enum {
    KEY_BITS = 21,
    KEY_BIAS = 1 << (KEY_BITS - 2),
    SOLID_LEVEL = 1, /* in the octree */
    MOST_PRUNINGS = 3,
    GRAIN = 32
};

/* Voxels. */
static const float FARTHEST = (float)SIDE_VOXELS * OCTREE_HALF_WIDTH;

static uint64_t key_step(int axis)
{
    return (uint64_t)1 << (axis * KEY_BITS);
}

static uint32_t biased(int32_t node)
{
    return (uint32_t)(node + KEY_BIAS * BLOCK_VOXELS);
}

static uint64_t key_part(int32_t node, int axis)
{
    return (uint64_t)(biased(node) / BLOCK_VOXELS) * key_step(axis);
}

static int32_t node_below(float voxels)
{
    int32_t whole = (int32_t)voxels;
    return whole - (voxels < (float)whole);
}

/* 0 for a position that is out of reach. */
static uint64_t key_at(Vec3 voxels)
{
    if (!(vec3_dot(voxels, voxels) < FARTHEST * FARTHEST)) {
        return 0;
    }
    return key_part(node_below(voxels.x), 0) + key_part(node_below(voxels.y), 1) +
           key_part(node_below(voxels.z), 2);
}

static void queue_key(Contour *contour, uint64_t key)
{
    if (key == 0 || id_map_find(&contour->map, key) != ID_MAP_ABSENT) {
        return;
    }
    if (contour->key_count + 1 == contour->key_room) {
        contour->key_room *= 4;
        contour->keys = memory_resize(contour->keys, contour->key_room, sizeof *contour->keys);
        id_map_build_with_room(&contour->map, contour->keys, contour->key_count, contour->key_room);
    }
    contour->keys[contour->key_count] = key;
    id_map_add(&contour->map, contour->key_count++);
}

static void queue_cube(void *context, const int32_t corner[3], int32_t cells)
{
    uint64_t low = 0, steps[3];
    for (int axis = 0; axis < 3; axis++) {
        uint64_t first = key_part(corner[axis] * SIDE_VOXELS, axis);
        steps[axis] = key_part((corner[axis] + cells) * SIDE_VOXELS - 1, axis) - first;
        low += first;
    }
    for (uint64_t z = 0; z <= steps[2]; z += key_step(2)) {
        for (uint64_t y = 0; y <= steps[1]; y += key_step(1)) {
            for (uint64_t x = 0; x <= steps[0]; x++) {
                queue_key(context, low + x + y + z);
            }
        }
    }
}

static void queue_points(Contour *contour)
{
    const Cloud *cloud = &contour->field.points->cloud;
    float scale = 1 / contour->field.voxel;
    for (const Tile *tile = cloud->tree.tiles; tile < cloud->tree.tiles + cloud->own_tiles;
         tile++) {
        uint64_t key = key_at(vec3_scale(tile->box.min, scale));
        if (key == key_at(vec3_scale(tile->box.max, scale))) {
            queue_key(contour, key);
            continue;
        }
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            queue_key(contour, key_at(vec3_scale(columns_get(cloud->column, i), scale)));
        }
    }
}

typedef struct {
    Contour *contour;
    size_t first, known; /* blocks below `known` have a mesh already */
    const Cloud *removed;
} Wave;

static void march_run(void *context, size_t begin, size_t end)
{
    const Wave *wave = context;
    const Field *field = &wave->contour->field;
    MarchScratch *scratch = march_scratch_make();
    FieldBlock nodes = {0};
    for (size_t i = wave->first + begin; i < wave->first + end; i++) {
        int32_t origin[3];
        for (int axis = 0; axis < 3; axis++) {
            int32_t part = (int32_t)(wave->contour->keys[i] / key_step(axis) % key_step(1));
            origin[axis] = (part - KEY_BIAS) * BLOCK_VOXELS;
        }
        field_place_block(field, origin, &nodes);
        uint64_t hash = XXH3_64bits(&nodes.sides, sizeof nodes.sides);
        BlockMesh *mesh = &wave->contour->blocks[i];
        if (i < wave->known) {
            if (mesh->sides_hash == hash && !field_is_near(field, wave->removed, &nodes)) {
                continue;
            }
            block_mesh_free(mesh);
        }
        *mesh = field_sample(field, &nodes)
                    ? block_mesh_make(field, &nodes, &wave->contour->marching, scratch)
                    : (BlockMesh){0};
        mesh->sides_hash = hash;
    }
    field_block_free(&nodes);
    march_scratch_free(scratch);
}

/* Of the blocks that it has, it marches again only those that the loss of `removed` changes. */
static void follow_boundary(Contour *contour, const Cloud *removed)
{
    if (contour->marching.is_closed) {
        sides_visit_wet_solids(contour->field.sides, SOLID_LEVEL, queue_cube, contour);
    }
    for (size_t first = 0; first < contour->key_count; first = contour->block_count) {
        contour->blocks = memory_resize(contour->blocks, contour->key_count, sizeof(BlockMesh));
        parallel_for(contour->key_count - first, GRAIN, march_run,
                     &(Wave){contour, first, contour->block_count, removed});
        contour->block_count = contour->key_count;
        for (size_t i = first; i < contour->block_count; i++) {
            for (unsigned open = contour->blocks[i].open_faces; open; open &= open - 1) {
                int face = __builtin_ctz(open);
                uint64_t step = key_step(face / 2);
                queue_key(contour, contour->keys[i] + (face % 2 ? step : -step));
            }
        }
    }
}

Contour *contour_trace(Ripples *points, const Solids *solids, float voxel, const Marching *marching)
{
    Contour *contour = memory_alloc(1, sizeof *contour);
    *contour = (Contour){field_make(points, solids, voxel), *marching, .key_room = 1024};
    contour->keys = memory_alloc(contour->key_room, sizeof *contour->keys);
    id_map_build_with_room(&contour->map, contour->keys, 0, contour->key_room);
    queue_points(contour);
    follow_boundary(contour, NULL);
    for (int round = 0; round < MOST_PRUNINGS; round++) {
        Cloud removed = buried_remove(points, contour->blocks, contour->block_count);
        bool any = removed.count > 0;
        if (any) {
            sides_update(contour->field.sides, &removed);
            follow_boundary(contour, &removed);
        }
        cloud_free(&removed);
        if (!any) {
            break;
        }
    }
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
    free(contour->keys);
    id_map_free(&contour->map);
    field_free(&contour->field);
    free(contour);
}

void contour_blocks_above(const Contour *contour, size_t block, uint32_t above[8])
{
    for (unsigned k = 0; k < 8; k++) {
        uint64_t step = (k & 1) + (k >> 1 & 1) * key_step(1) + (k >> 2) * key_step(2);
        above[k] = id_map_find(&contour->map, contour->keys[block] + step);
    }
}

static float mix(float a, float b, float share)
{
    return a + share * (b - a);
}

static float mix_layer(const float *at, Vec3 share)
{
    return mix(mix(at[0], at[1], share.x), mix(at[BLOCK_SIDE], at[BLOCK_SIDE + 1], share.x),
               share.y);
}

float contour_level(const Contour *contour, Vec3 position, LevelCursor *cursor)
{
    const Field *field = &contour->field;
    Vec3 voxels = vec3_scale(position, 1 / field->voxel);
    uint64_t key = key_at(voxels);
    if (key == 0) {
        return field->points->spacing;
    }
    size_t k = (key & 1) | (key >> (KEY_BITS - 1) & 2) | (key >> (2 * KEY_BITS - 2) & 4);
    if (cursor->blocks[k].key != key) {
        uint32_t block = id_map_find(&contour->map, key);
        const float *level = block == ID_MAP_ABSENT ? NULL : contour->blocks[block].level;
        float side = level ? 1 : sides_distance(field->sides, position);
        /* A cell deep in a solid has no side, and does not speak for its block. */
        cursor->blocks[k].key = side != 0 ? key : 0;
        cursor->blocks[k].level = level;
        cursor->blocks[k].far_level = copysignf(2 * field->points->spacing, side);
    }
    if (!cursor->blocks[k].level) {
        return cursor->blocks[k].far_level;
    }
    const int32_t x = node_below(voxels.x), y = node_below(voxels.y), z = node_below(voxels.z);
    const float *at = cursor->blocks[k].level + biased(x) % BLOCK_VOXELS +
                      biased(y) % BLOCK_VOXELS * BLOCK_SIDE + biased(z) % BLOCK_VOXELS * BLOCK_ROWS;
    Vec3 share = vec3_sub(voxels, (Vec3){(float)x, (float)y, (float)z});
    return mix(mix_layer(at, share), mix_layer(at + BLOCK_ROWS, share), share.z);
}
