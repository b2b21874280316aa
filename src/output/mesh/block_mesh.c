#include "output/mesh/block_mesh.h"

#include <string.h>

#include "output/mesh/block_vertices.h"
#include "output/mesh/cube_cases.h"
#include "output/mesh/edge_names.h"

enum {
    LAST_NODE = 1 << BLOCK_VOXELS, /* in a row */
    ALL_CUBES = LAST_NODE - 1,
    MOST_EDGES = 3 * BLOCK_NODES
};

struct MarchScratch {
    uint16_t edges[MOST_EDGES];
    uint16_t slots[MOST_EDGES]; /* by 3 × the lower node + the axis */
    uint16_t triangles[BLOCK_NODES * CUBE_MOST_TRIANGLES][3];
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
    free(mesh->edges);
    free(mesh->vertices);
    free(mesh->footing);
    free(mesh->values);
    free(mesh->triangles);
    free(mesh->walls);
    free(mesh->membrane);
    free(mesh->level);
    *mesh = (BlockMesh){0};
}

static unsigned find_open_faces(const NodeBits *wet, const NodeBits *dry)
{
    unsigned open = 0x3f;
    for (const NodeBits *bits = wet; bits; bits = bits == wet ? dry : NULL) {
        unsigned all = 0, sides[4] = {0};
        for (size_t k = 0; k < BLOCK_SIDE; k++) {
            sides[0] |= bits->rows[BLOCK_SIDE * k];
            sides[1] |= bits->rows[BLOCK_SIDE * k + BLOCK_VOXELS];
            sides[2] |= bits->rows[k];
            sides[3] |= bits->rows[k + BLOCK_SIDE * BLOCK_VOXELS];
        }
        for (size_t row = 0; row < BLOCK_ROWS; row++) {
            all |= bits->rows[row];
        }
        unsigned met = (all & 1) | (all >> BLOCK_VOXELS) << 1;
        for (unsigned k = 0; k < 4; k++) {
            met |= (unsigned)(sides[k] != 0) << (2 + k);
        }
        open &= met;
    }
    return open;
}

static void list_edges(const NodeBits *wet, const NodeBits *dry, MarchScratch *scratch,
                       BlockMesh *mesh)
{
    NodeBits crossed[3], own[3];
    const uint16_t *w = wet->rows, *d = dry->rows;
    for (size_t row = 0; row < BLOCK_ROWS; row++) {
        crossed[0].rows[row] = (uint16_t)((w[row] & d[row] >> 1) | (d[row] & w[row] >> 1));
    }
    for (size_t row = 0; row < BLOCK_ROWS - 1; row++) {
        crossed[1].rows[row] = (uint16_t)((w[row] & d[row + 1]) | (d[row] & w[row + 1]));
    }
    for (size_t row = 0; row < BLOCK_ROWS - BLOCK_SIDE; row++) {
        size_t next = row + BLOCK_SIDE;
        crossed[2].rows[row] = (uint16_t)((w[row] & d[next]) | (d[row] & w[next]));
    }
    for (size_t k = 0; k < BLOCK_SIDE; k++) {
        crossed[1].rows[BLOCK_SIDE * k + BLOCK_VOXELS] = 0;
        crossed[2].rows[BLOCK_ROWS - BLOCK_SIDE + k] = 0;
    }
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
    mesh->edges = memory_copy(scratch->edges, mesh->slot_count, sizeof *mesh->edges);
}

/* A bit for the lowest corner of each cube that has both wet and dry ones. */
static NodeBits find_cubes(const NodeBits *wet)
{
    NodeBits cubes = {0};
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

/* A layer of nodes across an axis. Its u and v are the other two axes, in order. */
typedef struct {
    unsigned axis, at;
} Layer;

static unsigned layer_row(const NodeBits *bits, Layer layer, unsigned v)
{
    if (layer.axis > 0) {
        return bits->rows[layer.axis == 1 ? layer.at + BLOCK_SIDE * v : v + BLOCK_SIDE * layer.at];
    }
    unsigned row = 0;
    for (unsigned word = 0; word < 4; word++) {
        uint64_t four = bits->words[4 * v + word] >> layer.at & 0x0001000100010001;
        row |= (unsigned)(four * 0x1000200040008000 >> 60) << 4 * word;
    }
    return row;
}

static void layer_clear(NodeBits *bits, Layer layer, unsigned v, unsigned row)
{
    if (layer.axis > 0) {
        bits->rows[layer.axis == 1 ? layer.at + BLOCK_SIDE * v : v + BLOCK_SIDE * layer.at] &=
            (uint16_t)~row;
    }
    for (unsigned word = 0; word < 4 && layer.axis == 0; word++) {
        uint64_t four = (uint64_t)(row >> 4 * word & 15) * 0x0000200040008001 & 0x0001000100010001;
        bits->words[4 * v + word] &= ~(four << layer.at);
    }
}

/* The nodes that one solid alone holds, and that are below the free surface. */
static NodeBits soaked_nodes(const FieldBlock *nodes, const HeldNodes *held)
{
    NodeBits soaked = nodes->below;
    for (const HeldNodes *other = nodes->by_solid; other < nodes->by_solid + nodes->solid_count;
         other++) {
        uint64_t flip = other == held ? 0 : UINT64_MAX;
        for (size_t word = 0; word < COUNT_OF(soaked.words); word++) {
            soaked.words[word] &= other->nodes.words[word] ^ flip;
        }
    }
    return soaked;
}

/* Takes out of `cubes` those whose four vertices all lie on a wall. False if there are none. */
static bool find_flat_wall(const Wall *wall, const FieldBlock *nodes, const HeldNodes *held,
                           const uint16_t *slots, NodeBits *cubes, FlatWall *flat)
{
    Vec3 n = wall->normal;
    if (!wall->is_flat || (n.x != 0) + (n.y != 0) + (n.z != 0) != 1) {
        return false;
    }
    Layer lower = {n.x != 0 ? 0 : n.y != 0 ? 1 : 2, 0};
    bool is_below = node_bit(&held->nodes, 0);
    while (lower.at < BLOCK_VOXELS &&
           node_bit(&held->nodes, (lower.at + 1) * NODE_STEPS[lower.axis]) == is_below) {
        lower.at++;
    }
    if (lower.at == BLOCK_VOXELS) {
        return false;
    }
    NodeBits soaked = soaked_nodes(nodes, held);
    Layer wet = {lower.axis, lower.at + is_below}, dry = {lower.axis, lower.at + !is_below};
    unsigned any = 0, before = 0;
    for (unsigned v = 0; v < BLOCK_SIDE; v++) {
        unsigned row = layer_row(&nodes->wet, wet, v) & layer_row(&soaked, dry, v);
        row &= row >> 1;
        if (v > 0) {
            flat->squares[v - 1] = (uint16_t)(row & before);
            layer_clear(cubes, lower, v - 1, row & before);
        }
        any |= row & before;
        before = row;
        slots += v == 0 ? 3 * lower.at * NODE_STEPS[lower.axis] + lower.axis
                        : 3 * NODE_STEPS[lower.axis == 2 ? 1 : 2];
        for (unsigned u = 0; u < BLOCK_SIDE; u++) {
            flat->corners[v][u] = slots[3 * u * NODE_STEPS[lower.axis == 0]];
        }
    }
    flat->is_clockwise = is_below != (lower.axis == 1);
    return any != 0;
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
    uint16_t *listed = scratch->edges;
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
    mesh->triangles = memory_copy(scratch->triangles, count, sizeof *mesh->triangles);
}

static void find_triangles(const Field *field, const FieldBlock *nodes, MarchScratch *scratch,
                           BlockMesh *mesh)
{
    for (size_t slot = 0; slot < mesh->slot_count; slot++) {
        scratch->slots[3 * edge_node(mesh->edges[slot]) + edge_axis(mesh->edges[slot])] =
            (uint16_t)slot;
    }
    NodeBits cubes = find_cubes(&nodes->wet);
    for (const HeldNodes *held = nodes->by_solid; held < nodes->by_solid + nodes->solid_count;
         held++) {
        FlatWall flat;
        if (find_flat_wall(&field->walls[held->solid], nodes, held, scratch->slots, &cubes,
                           &flat)) {
            mesh->walls = memory_resize(mesh->walls, mesh->wall_count + 1, sizeof flat);
            mesh->walls[mesh->wall_count++] = flat;
        }
    }
    march_cubes(&nodes->wet, &cubes, scratch, mesh);
}

BlockMesh block_mesh_make(const Field *field, const FieldBlock *nodes, const Marching *marching,
                          MarchScratch *scratch)
{
    NodeBits dry;
    for (size_t word = 0; word < COUNT_OF(dry.words); word++) {
        dry.words[word] =
            ~(nodes->wet.words[word] | (marching->is_closed ? 0 : nodes->held.words[word]));
    }
    BlockMesh mesh = {.open_faces = find_open_faces(&nodes->wet, &dry)};
    list_edges(&nodes->wet, &dry, scratch, &mesh);
    if (marching->is_closed && mesh.slot_count > 0) {
        find_triangles(field, nodes, scratch, &mesh);
    }
    block_vertices_make(field, nodes, &marching->blend, &scratch->vertices, &mesh);
    if (marching->keeps_level) {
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
