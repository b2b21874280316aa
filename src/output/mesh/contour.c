#include "output/mesh/contour.h"

#include <string.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "output/mesh/cube_cases.h"

enum {
    KEY_BITS = 21,
    KEY_BIAS = 1 << (KEY_BITS - 1),
    BLOCK_LEVEL = 1, /* in the octree */
    BLOCK_CUBES = BLOCK_VOXELS * BLOCK_VOXELS * BLOCK_VOXELS,
    BLOCK_EDGES = 3 * BLOCK_CUBES,
    EDGE_WORDS = BLOCK_EDGES / 64,
    GRAIN = 8
};

/* A block owns the edges that start at its cubes' lowest corners, and the vertices on them. */
typedef struct {
    uint64_t crossed[EDGE_WORDS]; /* a bit an edge */
    uint16_t before[EDGE_WORDS];  /* the vertices of the earlier words */
    Vertex *vertices;
    /* Which of the eight blocks from this one upward owns the edge × BLOCK_EDGES + the edge. */
    uint16_t (*triangles)[3];
    size_t vertex_count, triangle_count, first_vertex, first_triangle;
    unsigned open_faces; /* a bit for each face that the boundary crosses */
} Block;

typedef struct {
    const Field *field;
    uint64_t *keys; /* of the blocks, and then of those that wait */
    size_t key_count, key_capacity;
    IdMap map;
    Block *blocks;
    size_t block_count;
    Contour contour;
} Tracing;

static uint64_t key_step(int axis)
{
    return (uint64_t)1 << (axis * KEY_BITS);
}

static void queue_key(Tracing *tracing, uint64_t key)
{
    if (tracing->key_count == 0 || tracing->keys[tracing->key_count - 1] != key) {
        RESERVE(tracing->keys, tracing->key_capacity, tracing->key_count + 1);
        tracing->keys[tracing->key_count++] = key;
    }
}

static void queue_octant(void *context, const Octant *octant)
{
    uint64_t key = 0;
    for (int axis = 0; axis < 3; axis++) {
        int32_t biased = (octant->corner[axis] + (KEY_BIAS << BLOCK_LEVEL)) >> BLOCK_LEVEL;
        key += (uint64_t)biased * key_step(axis);
    }
    queue_key(context, key);
}

static void queue_points(Tracing *tracing)
{
    const Ripples *points = tracing->field->points;
    for (size_t i = 0; i < points->count; i++) {
        Vec3 cell = vec3_scale(points->position[i], 1 / (SIDE_VOXELS * tracing->field->voxel));
        Octant octant = {0};
        if (octree_cell_of(cell, octant.corner)) {
            queue_octant(tracing, &octant);
        }
    }
}

static void drop_repeated_keys(Tracing *tracing)
{
    id_map_build(&tracing->map, tracing->keys, tracing->key_count);
    uint64_t *distinct = memory_alloc(tracing->key_count, sizeof *distinct);
    size_t count = 0;
    for (size_t i = 0; i < tracing->key_count; i++) {
        if (id_map_find(&tracing->map, tracing->keys[i]) == i) {
            distinct[count++] = tracing->keys[i];
        }
    }
    free(tracing->keys);
    tracing->keys = distinct;
    tracing->key_capacity = tracing->key_count;
    tracing->key_count = count;
}

static unsigned find_open_faces(const FieldBlock *nodes)
{
    static const int STEP[3] = {1, BLOCK_SIDE, BLOCK_SIDE * BLOCK_SIDE};
    unsigned open = 0;
    for (int face = 0; face < 6; face++) {
        int axis = face / 2;
        int first = face % 2 * BLOCK_VOXELS * STEP[axis];
        int wet = 0;
        for (int u = 0; u < BLOCK_SIDE; u++) {
            for (int v = 0; v < BLOCK_SIDE; v++) {
                wet += nodes->wet[first + u * STEP[(axis + 1) % 3] + v * STEP[(axis + 2) % 3]];
            }
        }
        open |= (unsigned)(wet > 0 && wet < BLOCK_SIDE * BLOCK_SIDE) << face;
    }
    return open;
}

static uint16_t name_edge(const int cube[3], int edge)
{
    int owner = 0;
    int start = 0;
    for (int axis = 2; axis >= 0; axis--) {
        int node = cube[axis] + (edge / 3 >> axis & 1);
        owner = 2 * owner + node / BLOCK_VOXELS;
        start = BLOCK_VOXELS * start + node % BLOCK_VOXELS;
    }
    return (uint16_t)(owner * BLOCK_EDGES + 3 * start + edge % 3);
}

static void march_cube(const Field *field, const FieldBlock *nodes, int index, Block *block)
{
    const int cube[3] = {index % BLOCK_VOXELS, index / BLOCK_VOXELS % BLOCK_VOXELS,
                         index / (BLOCK_VOXELS * BLOCK_VOXELS)};
    const bool *wet = &nodes->wet[block_node(cube[0], cube[1], cube[2])];
    int liquid = 0;
#pragma GCC unroll 8
    for (int corner = 0; corner < 8; corner++) {
        liquid |= wet[block_node(corner & 1, corner >> 1 & 1, corner >> 2)] << corner;
    }
    if (liquid == 0 || liquid == 255) {
        return;
    }
    for (int axis = 0; axis < 3; axis++) {
        if ((liquid ^ liquid >> (1 << axis)) & 1) {
            int edge = 3 * index + axis;
            block->crossed[edge / 64] |= (uint64_t)1 << edge % 64;
            block->vertices[block->vertex_count++] = field_crossing(field, nodes, cube, axis);
        }
    }
    const CubeCase *triangles = &cube_cases()[liquid];
    for (int i = 0; i < triangles->count; i++, block->triangle_count++) {
        for (int k = 0; k < 3; k++) {
            block->triangles[block->triangle_count][k] = name_edge(cube, triangles->edges[i][k]);
        }
    }
}

static void *copy_of(const void *items, size_t count, size_t size)
{
    return memcpy(memory_alloc(count, size), items, count * size);
}

static Block march_block(const Field *field, uint64_t key, IndexList *scratch)
{
    FieldBlock nodes;
    for (int axis = 0; axis < 3; axis++) {
        int32_t biased = (int32_t)(key / key_step(axis) % key_step(1));
        nodes.origin[axis] = (biased - KEY_BIAS) * BLOCK_VOXELS;
    }
    field_sample(field, &nodes, scratch);
    Vertex vertices[BLOCK_EDGES];
    uint16_t triangles[BLOCK_CUBES * CUBE_MOST_TRIANGLES][3];
    Block block = {
        .vertices = vertices, .triangles = triangles, .open_faces = find_open_faces(&nodes)};
    for (int cube = 0; cube < BLOCK_CUBES; cube++) {
        march_cube(field, &nodes, cube, &block);
    }
    for (int word = 1; word < EDGE_WORDS; word++) {
        block.before[word] =
            (uint16_t)(block.before[word - 1] + __builtin_popcountll(block.crossed[word - 1]));
    }
    block.vertices = copy_of(vertices, block.vertex_count, sizeof *vertices);
    block.triangles = copy_of(triangles, block.triangle_count, sizeof *triangles);
    return block;
}

static void march_waiting(void *context, size_t begin, size_t end)
{
    Tracing *tracing = context;
    IndexList scratch = {0};
    for (size_t i = tracing->block_count + begin; i < tracing->block_count + end; i++) {
        tracing->blocks[i] = march_block(tracing->field, tracing->keys[i], &scratch);
    }
    free(scratch.items);
}

static void follow_boundary(Tracing *tracing)
{
    for (drop_repeated_keys(tracing); tracing->block_count < tracing->key_count;
         drop_repeated_keys(tracing)) {
        size_t first = tracing->block_count;
        tracing->blocks = memory_resize(tracing->blocks, tracing->key_count, sizeof(Block));
        parallel_for(tracing->key_count - first, GRAIN, march_waiting, tracing);
        tracing->block_count = tracing->key_count;
        for (size_t i = first; i < tracing->block_count; i++) {
            for (int face = 0; face < 6; face++) {
                uint64_t step = key_step(face / 2);
                if (tracing->blocks[i].open_faces >> face & 1) {
                    queue_key(tracing, tracing->keys[i] + (face % 2 ? step : -step));
                }
            }
        }
    }
}

/* An edge that a triangle uses is crossed, so the boundary was followed into its owner. */
static uint32_t vertex_named(const Tracing *tracing, const uint32_t owners[8], uint16_t name)
{
    const Block *owner = &tracing->blocks[owners[name / BLOCK_EDGES]];
    int edge = name % BLOCK_EDGES;
    uint64_t earlier = owner->crossed[edge / 64] & (((uint64_t)1 << edge % 64) - 1);
    return (uint32_t)owner->first_vertex + owner->before[edge / 64] +
           (uint32_t)__builtin_popcountll(earlier);
}

static void join_blocks(void *context, size_t begin, size_t end)
{
    Tracing *tracing = context;
    for (size_t i = begin; i < end; i++) {
        Block *block = &tracing->blocks[i];
        uint32_t owners[8];
        for (unsigned k = 0; k < 8; k++) {
            uint64_t step = (k & 1) + (k >> 1 & 1) * key_step(1) + (k >> 2) * key_step(2);
            owners[k] = id_map_find(&tracing->map, tracing->keys[i] + step);
        }
        memcpy(tracing->contour.vertices + block->first_vertex, block->vertices,
               block->vertex_count * sizeof(Vertex));
        for (size_t t = 0; t < block->triangle_count; t++) {
            for (int k = 0; k < 3; k++) {
                tracing->contour.triangles[block->first_triangle + t][k] =
                    vertex_named(tracing, owners, block->triangles[t][k]);
            }
        }
        free(block->vertices);
        free(block->triangles);
    }
}

Contour contour_trace(const Field *field)
{
    Tracing tracing = {.field = field};
    queue_points(&tracing);
    sides_visit_wet_solids(field->sides, BLOCK_LEVEL, queue_octant, &tracing);
    follow_boundary(&tracing);
    Contour *contour = &tracing.contour;
    for (size_t i = 0; i < tracing.block_count; i++) {
        tracing.blocks[i].first_vertex = contour->vertex_count;
        tracing.blocks[i].first_triangle = contour->triangle_count;
        contour->vertex_count += tracing.blocks[i].vertex_count;
        contour->triangle_count += tracing.blocks[i].triangle_count;
    }
    contour->vertices = memory_alloc(contour->vertex_count, sizeof *contour->vertices);
    contour->triangles = memory_alloc(contour->triangle_count, sizeof *contour->triangles);
    id_map_build(&tracing.map, tracing.keys, tracing.key_count);
    parallel_for(tracing.block_count, GRAIN, join_blocks, &tracing);
    id_map_free(&tracing.map);
    free(tracing.keys);
    free(tracing.blocks);
    return tracing.contour;
}
