#include "mesher/block_mesh.h"

#include <string.h>

#include "mesher/block_vertices.h"
#include "mesher/cube_cases.h"
#include "mesher/edge_names.h"
#include "mesher/flat_squares.h"

enum {
    LAST_NODE = 1 << BLOCK_VOXELS, /* in a row */
    ALL_CUBES = LAST_NODE - 1,
    MOST_EDGES = 3 * BLOCK_NODES
};

struct MarchScratch {
    uint16_t edges[MOST_EDGES];
    uint16_t slots[MOST_EDGES]; /* by 3 × the lower node + the axis */
    uint16_t triangles[BLOCK_NODES * CUBE_MOST_TRIANGLES][3];
    uint16_t cubes[BLOCK_NODES];
    FlatWall walls[MOST_FLAT_WALLS];
    VertexScratch vertices;
};

MarchScratch *march_scratch_make(void)
{
    MarchScratch *scratch = memory_alloc(1, sizeof *scratch);
    memset(scratch->slots, 0, sizeof scratch->slots);
    scratch->vertices = (VertexScratch){0};
    return scratch;
}

void march_scratch_free(MarchScratch *scratch)
{
    vertex_scratch_free(&scratch->vertices);
    free(scratch);
}

void block_mesh_free(BlockMesh *mesh)
{
    free(mesh->memory);
    free(mesh->membrane);
    free(mesh->level);
    *mesh = (BlockMesh){0};
}

static unsigned find_open_faces(const NodeBits *wet, const NodeBits *dry)
{
    unsigned open = 0x3f;
    for (const NodeBits *bits = wet; bits; bits = bits == wet ? dry : NULL) {
        unsigned sides[4] = {0};
        for (size_t k = 0; k < BLOCK_SIDE; k++) {
            sides[0] |= bits->rows[BLOCK_SIDE * k];
            sides[1] |= bits->rows[BLOCK_SIDE * k + BLOCK_VOXELS];
            sides[2] |= bits->rows[k];
            sides[3] |= bits->rows[k + BLOCK_SIDE * BLOCK_VOXELS];
        }
        uint64_t fours = 0;
        for (size_t word = 0; word < COUNT_OF(bits->words); word++) {
            fours |= bits->words[word];
        }
        uint16_t all = (uint16_t)(fours | fours >> 16 | fours >> 32 | fours >> 48);
        unsigned met = (all & 1U) | (unsigned)(all >> BLOCK_VOXELS) << 1;
        for (unsigned k = 0; k < 4; k++) {
            met |= (unsigned)(sides[k] != 0) << (2 + k);
        }
        open &= met;
    }
    return open;
}

static void find_crossed(const NodeBits *wet, const NodeBits *dry, NodeBits *restrict crossed)
{
    const uint16_t *w = wet->rows, *d = dry->rows;
#pragma omp simd
    for (size_t row = 0; row < BLOCK_ROWS; row++) {
        crossed[0].rows[row] = (uint16_t)((w[row] & d[row] >> 1) | (d[row] & w[row] >> 1));
    }
#pragma omp simd
    for (size_t row = 0; row < BLOCK_ROWS - 1; row++) {
        crossed[1].rows[row] = (uint16_t)((w[row] & d[row + 1]) | (d[row] & w[row + 1]));
    }
#pragma omp simd
    for (size_t row = 0; row < BLOCK_ROWS - BLOCK_SIDE; row++) {
        size_t next = row + BLOCK_SIDE;
        crossed[2].rows[row] = (uint16_t)((w[row] & d[next]) | (d[row] & w[next]));
    }
    for (size_t k = 0; k < BLOCK_SIDE; k++) {
        crossed[1].rows[BLOCK_SIDE * k + BLOCK_VOXELS] = 0;
        crossed[2].rows[BLOCK_ROWS - BLOCK_SIDE + k] = 0;
    }
}

/* `crossed` is left with the edges of other blocks. */
static void list_edges(NodeBits crossed[3], MarchScratch *scratch, BlockMesh *mesh)
{
    NodeBits own[3];
    for (size_t word = 0; word < COUNT_OF(own->words); word++) {
        uint64_t owned = word / 4 == BLOCK_VOXELS ? 0
                         : word % 4 == 3          ? 0x00007fff7fff7fff
                                                  : 0x7fff7fff7fff7fff;
#pragma GCC unroll 3
        for (size_t axis = 0; axis < 3; axis++) {
            own[axis].words[word] = crossed[axis].words[word] & owned;
            crossed[axis].words[word] &= ~owned;
        }
    }
    mesh->vertex_count = edge_names_list(own, scratch->edges);
    mesh->slot_count =
        mesh->vertex_count + edge_names_list(crossed, scratch->edges + mesh->vertex_count);
}

/* A bit for the lowest corner of each cube that has both wet and dry ones. */
static NodeBits find_cubes(const NodeBits *wet)
{
    NodeBits cubes = {0};
#pragma omp simd
    for (size_t row = 0; row < BLOCK_ROWS - 2 * BLOCK_SIDE + BLOCK_VOXELS; row++) {
        const uint16_t *w = wet->rows + row;
        uint16_t any = w[0] | w[1] | w[BLOCK_SIDE] | w[BLOCK_SIDE + 1];
        uint16_t all = w[0] & w[1] & w[BLOCK_SIDE] & w[BLOCK_SIDE + 1];
        cubes.rows[row] = (uint16_t)((any | any >> 1) & ~(all & all >> 1) & ALL_CUBES);
    }
    for (size_t z = 0; z < BLOCK_SIDE; z++) {
        cubes.rows[BLOCK_SIDE * z + BLOCK_VOXELS] = 0;
    }
    return cubes;
}

static void march_cubes(const NodeBits *wet, const NodeBits *cubes, MarchScratch *scratch,
                        BlockMesh *mesh)
{
    uint16_t offsets[8 * 3];
    for (unsigned edge = 0; edge < COUNT_OF(offsets); edge++) {
        unsigned corner = edge / 3;
        unsigned node = (corner & 1) + (corner >> 1 & 1) * BLOCK_SIDE + (corner >> 2) * BLOCK_ROWS;
        offsets[edge] = (uint16_t)(3 * node + edge % 3);
    }
    uint16_t *listed = scratch->cubes;
    size_t cube_count = 0, count = 0;
    for (unsigned word = 0; word < COUNT_OF(cubes->words); word++) {
        for (uint64_t left = cubes->words[word]; left; left &= left - 1) {
            listed[cube_count++] = (uint16_t)(64 * word + (unsigned)__builtin_ctzll(left));
        }
    }
    const CubeCase *cases = cube_cases();
    for (size_t c = 0; c < cube_count; c++) {
        const uint16_t *w = wet->rows + listed[c] / BLOCK_SIDE,
                       *slots = scratch->slots + 3 * listed[c];
        unsigned x = listed[c] % BLOCK_SIDE;
        const CubeCase *cube =
            &cases[(w[0] >> x & 3) | (w[1] >> x & 3) << 2 | (w[BLOCK_SIDE] >> x & 3) << 4 |
                   (w[BLOCK_SIDE + 1] >> x & 3) << 6];
        /* Most cubes have up to three triangles, and to write three is quicker than to guess. */
        for (size_t t = 0; t < cube->count; t += 3) {
#pragma GCC unroll 9
            for (size_t k = 0; k < 9; k++) {
                scratch->triangles[count + t + k / 3][k % 3] =
                    slots[offsets[cube->edges[t + k / 3][k % 3]]];
            }
        }
        count += cube->count;
    }
    mesh->triangle_count = count;
}

static void find_triangles(const Field *field, const FieldBlock *nodes, NodeBits crossed[3],
                           MarchScratch *scratch, BlockMesh *mesh)
{
    NodeBits cubes = find_cubes(&nodes->wet);
    mesh->wall_count = flat_squares_find(field, nodes, &cubes, crossed, scratch->walls);
    list_edges(crossed, scratch, mesh);
    for (size_t slot = 0; slot < mesh->slot_count; slot++) {
        scratch->slots[3 * edge_node(scratch->edges[slot]) + edge_axis(scratch->edges[slot])] =
            (uint16_t)slot;
    }
    for (size_t k = 0; k < mesh->wall_count; k++) {
        flat_squares_name_corners(&scratch->walls[k], scratch->slots);
    }
    march_cubes(&nodes->wet, &cubes, scratch, mesh);
}

/* Takes the next array out of a run of memory, and fills it if there is anything to copy. */
static void *take(char **next, const void *from, size_t bytes)
{
    void *array = from ? memcpy(*next, from, bytes) : *next;
    *next += bytes;
    return array;
}

/* One allocation for all, with the widest items first. */
static void make_room(BlockMesh *mesh, const MarchScratch *scratch, size_t value_count)
{
    const size_t bytes[] = {mesh->wall_count * sizeof *mesh->walls,
                            mesh->vertex_count * sizeof *mesh->vertices,
                            mesh->vertex_count * value_count * sizeof *mesh->values,
                            mesh->triangle_count * sizeof *mesh->triangles,
                            mesh->slot_count * sizeof *mesh->edges,
                            mesh->vertex_count};
    char *next = mesh->memory =
        memory_alloc(bytes[0] + bytes[1] + bytes[2] + bytes[3] + bytes[4] + bytes[5], 1);
    mesh->walls = take(&next, scratch->walls, bytes[0]);
    mesh->vertices = take(&next, NULL, bytes[1]);
    mesh->values = take(&next, NULL, bytes[2]);
    mesh->triangles = take(&next, scratch->triangles, bytes[3]);
    mesh->edges = take(&next, scratch->edges, bytes[4]);
    mesh->footing = take(&next, NULL, bytes[5]);
}

BlockMesh block_mesh_make(const Field *field, const FieldBlock *nodes, const Marching *marching,
                          MarchScratch *scratch)
{
    NodeBits dry, crossed[3];
    const uint64_t open_only = marching->is_closed ? 0 : UINT64_MAX;
    for (size_t word = 0; word < COUNT_OF(dry.words); word++) {
        dry.words[word] = ~(nodes->wet.words[word] | (nodes->held.words[word] & open_only));
    }
    BlockMesh mesh = {.open_faces = find_open_faces(&nodes->wet, &dry),
                      .meets_solid = nodes->wall_count > 0 || nodes->has_obstacle};
    find_crossed(&nodes->wet, &dry, crossed);
    if (marching->is_closed) {
        find_triangles(field, nodes, crossed, scratch, &mesh);
    } else {
        list_edges(crossed, scratch, &mesh);
    }
    make_room(&mesh, scratch, marching->blend.value_count);
    block_vertices_make(field, nodes, &marching->blend, &scratch->vertices, &mesh);
    if (marching->keeps_level && !nodes->is_deep) {
        mesh.level = memory_copy(nodes->level, BLOCK_NODES, sizeof *mesh.level);
    }
    return mesh;
}

unsigned block_mesh_owner(const BlockMesh *mesh, size_t slot)
{
    unsigned node = edge_node(mesh->edges[slot]), owner = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        owner |= (unsigned)(node / NODE_STEPS[axis] % BLOCK_SIDE == BLOCK_VOXELS) << axis;
    }
    return owner;
}

uint32_t block_mesh_find(const BlockMesh *mesh, size_t slot, const BlockMesh *owner)
{
    unsigned node = edge_node(mesh->edges[slot]);
    uint16_t name =
        edge_name(node % BLOCK_SIDE % BLOCK_VOXELS, node / BLOCK_SIDE % BLOCK_SIDE % BLOCK_VOXELS,
                  node / BLOCK_ROWS % BLOCK_VOXELS, edge_axis(mesh->edges[slot]));
    size_t first = 0;
    for (size_t count = owner->vertex_count; count > 1; count -= count / 2) {
        first += owner->edges[first + count / 2] <= name ? count / 2 : 0;
    }
    return (uint32_t)first;
}
