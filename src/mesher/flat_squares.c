#include "mesher/flat_squares.h"

#include <string.h>

#include "mesher/block_vertices.h"
#include "mesher/edge_names.h"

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

/* The nodes that one wall alone holds, and that are below the free surface. */
static NodeBits soaked_nodes(const FieldBlock *nodes, const HeldNodes *held)
{
    NodeBits soaked = nodes->below;
    for (size_t word = 0; word < COUNT_OF(soaked.words); word++) {
        soaked.words[word] &= ~nodes->in_obstacles.words[word];
    }
    for (const HeldNodes *other = nodes->by_wall; other < nodes->by_wall + nodes->wall_count;
         other++) {
        uint64_t flip = other == held ? 0 : UINT64_MAX;
        for (size_t word = 0; word < COUNT_OF(soaked.words); word++) {
            soaked.words[word] &= other->nodes.words[word] ^ flip;
        }
    }
    return soaked;
}

/* 3 for any other wall. */
static unsigned axis_of(const Plane *wall)
{
    Vec3 n = wall->normal;
    if ((n.x != 0) + (n.y != 0) + (n.z != 0) != 1) {
        return 3;
    }
    return n.x != 0 ? 0 : n.y != 0 ? 1 : 2;
}

/* The corners in a row that have a square on every side. */
static unsigned inner_corners(const FlatWall *wall, unsigned v)
{
    unsigned both = v > 0 && v < BLOCK_VOXELS ? wall->squares[v - 1] & wall->squares[v] : 0;
    return both & both << 1;
}

static bool find_squares(const FieldBlock *nodes, const HeldNodes *held, unsigned axis,
                         FlatWall *flat)
{
    bool is_below = node_bit(&held->nodes, 0);
    unsigned at = 0;
    while (at < BLOCK_VOXELS && node_bit(&held->nodes, (at + 1) * NODE_STEPS[axis]) == is_below) {
        at++;
    }
    NodeBits soaked = soaked_nodes(nodes, held);
    Layer wet = {axis, at + is_below}, dry = {axis, at + !is_below};
    unsigned any = 0, before = 0;
    for (unsigned v = 0; v < BLOCK_SIDE && at < BLOCK_VOXELS; v++) {
        unsigned row = layer_row(&nodes->wet, wet, v) & layer_row(&soaked, dry, v);
        row &= row >> 1;
        if (v > 0) {
            flat->squares[v - 1] = (uint16_t)(row & before);
        }
        any |= row & before;
        before = row;
    }
    flat->axis = axis;
    flat->layer = at;
    flat->is_clockwise = is_below != (axis == 1);
    return any != 0;
}

/* Every corner lies as far along the axis as the first square's. */
static void find_places(const Field *field, const FieldBlock *nodes, FlatWall *flat)
{
    unsigned node[3], u_axis = flat->axis == 0, v_axis = flat->axis == 2 ? 1 : 2, v = 0;
    while (!flat->squares[v]) {
        v++;
    }
    node[flat->axis] = flat->layer;
    node[u_axis] = (unsigned)__builtin_ctz(flat->squares[v]);
    node[v_axis] = v;
    flat->sample =
        block_vertex_on_wall(field, nodes, edge_name(node[0], node[1], node[2], flat->axis));
    memcpy(flat->places[0], nodes->place[u_axis], sizeof flat->places[0]);
    memcpy(flat->places[1], nodes->place[v_axis], sizeof flat->places[1]);
}

size_t flat_squares_find(const Field *field, const FieldBlock *nodes, NodeBits *cubes,
                         NodeBits crossed[3], FlatWall walls[MOST_FLAT_WALLS])
{
    size_t count = 0;
    bool is_boxed = !nodes->has_obstacle;
    for (size_t k = 0; k < nodes->wall_count; k++) {
        unsigned axis = axis_of(&nodes->by_wall[k].plane);
        is_boxed = is_boxed && axis < 3;
        if (axis < 3 && count < MOST_FLAT_WALLS) {
            count += find_squares(nodes, &nodes->by_wall[k], axis, &walls[count]);
        }
    }
    for (FlatWall *wall = walls; wall < walls + count; wall++) {
        Layer layer = {wall->axis, wall->layer};
        for (unsigned v = 0; v < BLOCK_VOXELS; v++) {
            layer_clear(cubes, layer, v, wall->squares[v]);
            layer_clear(&crossed[wall->axis], layer, v, inner_corners(wall, v));
        }
        wall->is_boxed = is_boxed;
        find_places(field, nodes, wall);
    }
    return count;
}

void flat_squares_name_corners(FlatWall *wall, const uint16_t *slots)
{
    size_t u_step = 3 * NODE_STEPS[wall->axis == 0],
           v_step = 3 * NODE_STEPS[wall->axis == 2 ? 1 : 2];
    slots += 3 * wall->layer * NODE_STEPS[wall->axis] + wall->axis;
    for (unsigned v = 0; v < BLOCK_SIDE; v++) {
        for (unsigned u = 0; u < BLOCK_SIDE; u++) {
            wall->corners[v][u] = NO_SLOT;
        }
        unsigned squares =
            (v > 0 ? wall->squares[v - 1] : 0) | (v < BLOCK_VOXELS ? wall->squares[v] : 0U);
        for (unsigned left = (squares | squares << 1) ^ inner_corners(wall, v); left;
             left &= left - 1) {
            unsigned u = (unsigned)__builtin_ctz(left);
            wall->corners[v][u] = slots[u * u_step + v * v_step];
        }
    }
}
