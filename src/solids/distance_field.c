#include "solids/distance_field.h"

#include "base/memory.h"
#include "solids/distance_kernels.h"

/* Cells: half a block's diagonal, and a voxel's whole one. */
static const float BLOCK_RADIUS = 0.8661F * FIELD_BLOCK, VOXEL_DIAGONAL = 1.7321F * FIELD_VOXEL;
/* Cells: how far a block's middle looks for the mesh. */
static const float MIDDLE_REACH = 8;
/* The length of the mean of unit gradients that lie 10° and 4° to either side of it. */
static const float ROUGH_MEAN = 0.9848F, BENT_MEAN = 0.9976F;
/* Cells: in a rough voxel, the triangles answer up to this distance, and its corners beyond. */
static const float EXACT_REACH = 0.7F;

enum {
    LEAST_CHAIN_BITS = 6,
    MOST_CHAIN_BITS = 17
};

void distance_field_open(DistanceField *field, const MeshTree *tree)
{
    Box bounds = box_grown(tree->boxes.nodes[0].box, FIELD_REACH);
    Vec3 size = vec3_scale(vec3_sub(bounds.max, bounds.min), 1 / FIELD_BLOCK);
    float bits = float_clamp(log2f(size.x * size.y * size.z), LEAST_CHAIN_BITS, MOST_CHAIN_BITS);
    *field = (DistanceField){tree, memory_zeroed((size_t)1 << (int)bits, sizeof *field->chains),
                             64 - (unsigned)bits, bounds};
}

void distance_field_free(DistanceField *field)
{
    for (size_t k = 0; field->chains && k < (size_t)1 << (64 - field->shift); k++) {
        for (DistanceBlock *block = field->chains[k], *next = NULL; block; block = next) {
            next = block->next;
            free(block->nodes);
            free(block);
        }
    }
    free((void *)field->chains);
    *field = (DistanceField){0};
}

static Vec3 corner_of(uint64_t key)
{
    uint64_t zero = distance_field_key(0, 0, 0) & 0x1fffff;
    return vec3_scale((Vec3){(float)(int64_t)((key & 0x1fffff) - zero),
                             (float)(int64_t)((key >> 21 & 0x1fffff) - zero),
                             (float)(int64_t)((key >> 42) - zero)},
                      FIELD_BLOCK);
}

static Vec3 middle_of(uint64_t key)
{
    return vec3_step(corner_of(key), (Vec3){1, 1, 1}, FIELD_BLOCK / 2);
}

/* Two threads may add the same block. Both copies are alike, and the later hides the earlier. */
static __attribute__((noinline)) DistanceBlock *add_block(const DistanceField *field, uint64_t key,
                                                          DistanceBlock *_Atomic *chain)
{
    DistanceBlock *block = memory_alloc(1, sizeof *block);
    *block = (DistanceBlock){key, *chain, .outward = {0, 1, 0}};
    block->distance =
        mesh_tree_distance(field->tree, middle_of(key), MIDDLE_REACH, &block->outward);
    while (!atomic_compare_exchange_weak(chain, &block->next, block)) {
    }
    return block;
}

static inline DistanceBlock *find_block(const DistanceField *field, uint64_t key)
{
    DistanceBlock *_Atomic *chain = &field->chains[key * 0x9e3779b97f4a7c15U >> field->shift];
    DistanceBlock *block = atomic_load_explicit(chain, memory_order_acquire);
    while (block && block->key != key) {
        block = block->next;
    }
    return block ? block : add_block(field, key, chain);
}

static inline Vec3 node_offset(int node)
{
    int x = node % FIELD_SIDE, y = node / FIELD_SIDE % FIELD_SIDE,
        z = node / (FIELD_SIDE * FIELD_SIDE);
    return vec3_scale((Vec3){(float)x, (float)y, (float)z}, FIELD_VOXEL);
}

static inline int corner_step(int k)
{
    return (k & 1) + FIELD_SIDE * ((k >> 1 & 1) + FIELD_SIDE * (k >> 2));
}

/* Two places are on one side if the balls that reach from each to the mesh overlap. */
static bool share_a_side(float a, float b, float apart)
{
    return fabsf(a) + fabsf(b) > apart + MESH_TOUCHING;
}

/* `distances` are signed up to this node. */
static bool is_node_inside(const DistanceField *field, const DistanceBlock *block, int node,
                           const float *distances)
{
    if (share_a_side(block->distance, distances[node], BLOCK_RADIUS)) {
        return block->distance < 0;
    }
    for (int step = 1; step < FIELD_NODES; step *= FIELD_SIDE) {
        if (node / step % FIELD_SIDE > 0 &&
            share_a_side(distances[node - step], distances[node], FIELD_VOXEL)) {
            return signbit(distances[node - step]);
        }
    }
    return mesh_tree_holds(field->tree, vec3_add(corner_of(block->key), node_offset(node)));
}

static void judge_voxels(DistanceNodes *nodes)
{
    nodes->rough = nodes->bent = 0;
    for (int voxel = 0; voxel < FIELD_VOXELS * FIELD_VOXELS * FIELD_VOXELS; voxel++) {
        const Quad *first = nodes->node + voxel % FIELD_VOXELS +
                            FIELD_SIDE * (voxel / FIELD_VOXELS % FIELD_VOXELS +
                                          FIELD_SIDE * (voxel / (FIELD_VOXELS * FIELD_VOXELS)));
        Quad sum = {0};
        for (int k = 0; k < 8; k++) {
            sum += first[corner_step(k)];
        }
        float mean = vec3_length(quad_vector(sum)) / 8;
        nodes->rough |= (uint64_t)(mean < ROUGH_MEAN) << voxel;
        nodes->bent |= (uint64_t)(mean < BENT_MEAN) << voxel;
    }
}

static __attribute__((noinline)) const DistanceNodes *add_nodes(const DistanceField *field,
                                                                DistanceBlock *block)
{
    Vec3 corner = corner_of(block->key);
    NearestPoints found;
    KERNELS_PICK(distance_kernels)
        ->find_nearest(field->tree, corner, fabsf(block->distance) + 1.01F * BLOCK_RADIUS, &found);
    DistanceNodes *nodes = memory_alloc(1, sizeof *nodes), *none = NULL;
    float distances[FIELD_NODES];
    for (int k = 0; k < FIELD_NODES; k++) {
        Vec3 away = {found.away[0][k], found.away[1][k], found.away[2][k]}, normal = {0, 1, 0};
        distances[k] = vec3_length(away);
        bool is_touching = distances[k] <= 10 * MESH_TOUCHING;
        if (is_touching) {
            distances[k] =
                mesh_tree_distance(field->tree, vec3_add(corner, node_offset(k)), 1, &normal);
        } else {
            distances[k] *= is_node_inside(field, block, k, distances) ? -1.0F : 1.0F;
            normal = vec3_scale(away, 1 / distances[k]);
        }
        nodes->node[k] = (Quad){normal.x, normal.y, normal.z,
                                distances[k] - 0.5F * vec3_dot(normal, node_offset(k))};
    }
    judge_voxels(nodes);
    if (atomic_compare_exchange_strong(&block->nodes, &none, nodes)) {
        return nodes;
    }
    free(nodes);
    return none;
}

static inline const DistanceNodes *nodes_of(const DistanceField *field, DistanceBlock *block)
{
    const DistanceNodes *nodes = atomic_load_explicit(&block->nodes, memory_order_acquire);
    return nodes ? nodes : add_nodes(field, block);
}

const DistanceNodes *distance_field_nodes(const DistanceField *field, uint64_t key, float reach,
                                          float *side)
{
    DistanceBlock *block = find_block(field, key);
    *side = block->distance;
    return fabsf(block->distance) - BLOCK_RADIUS < reach ? nodes_of(field, block) : NULL;
}

/* Where a position lies in the lattice. */
typedef struct {
    DistanceBlock *block;
    Vec3 offset; /* from the block's corner */
    Vec3 within; /* its voxel, from 0 to 1 */
    int node, voxel;
} Place;

static inline Place find_place(const DistanceField *field, Vec3 position)
{
    Vec3 at = vec3_scale(position, 1 / FIELD_VOXEL);
    int32_t x = float_floor(at.x), y = float_floor(at.y), z = float_floor(at.z);
    const int32_t last = FIELD_VOXELS - 1;
    Vec3 within = vec3_sub(at, (Vec3){(float)x, (float)y, (float)z});
    Vec3 low = {(float)(x & last), (float)(y & last), (float)(z & last)};
    return (Place){find_block(field, distance_field_key(x >> 2, y >> 2, z >> 2)),
                   vec3_scale(vec3_add(low, within), FIELD_VOXEL), within,
                   (x & last) + FIELD_SIDE * ((y & last) + FIELD_SIDE * (z & last)),
                   (x & last) + FIELD_VOXELS * ((y & last) + FIELD_VOXELS * (z & last))};
}

static inline float bound_at(const Place *place)
{
    const float half = FIELD_BLOCK / 2;
    float away = vec3_length(vec3_sub(place->offset, (Vec3){half, half, half}));
    return copysignf(float_max(fabsf(place->block->distance) - away, 0), place->block->distance);
}

static inline float blend(const DistanceNodes *nodes, const Place *place, Vec3 *normal)
{
    Quad along[4];
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
        const Quad *low = nodes->node + place->node + corner_step(2 * k);
        along[k] = low[0] + (low[1] - low[0]) * place->within.x;
    }
    Quad front = along[0] + (along[1] - along[0]) * place->within.y;
    Quad back = along[2] + (along[3] - along[2]) * place->within.y;
    Quad value = front + (back - front) * place->within.z;
    Vec3 gradient = quad_vector(value);
    /* One step of Newton's method makes a unit vector of one that is nearly so. */
    *normal = vec3_scale(gradient, 1.5F - 0.5F * vec3_dot(gradient, gradient));
    return value[3] + 0.5F * vec3_dot(gradient, place->offset);
}

/* What the corners of a voxel tell of a position in it, without a blend. */
typedef struct {
    float own[8], apart[8]; /* their distances from the mesh, and from the position */
    float at_least;         /* signed; 0 if none vouches for its side */
    Vec3 away, gradient;    /* from the nearest of their nearest points, and that corner's */
} Corners;

static inline Corners read_corners(const DistanceNodes *nodes, const Place *place)
{
    Corners corners;
    const Vec3 within = vec3_scale(place->within, FIELD_VOXEL),
               low = vec3_sub(place->offset, within);
    float least = INFINITY, most = 0, side = 0;
    int nearest = 0;
#pragma GCC unroll 8
    for (int k = 0; k < 8; k++) {
        Quad node = nodes->node[place->node + corner_step(k)];
        Vec3 step = {k & 1 ? FIELD_VOXEL : 0, k & 2 ? FIELD_VOXEL : 0, k & 4 ? FIELD_VOXEL : 0};
        Vec3 way = vec3_sub(within, step), gradient = quad_vector(node);
        float own = corners.own[k] = node[3] + 0.5F * vec3_dot(gradient, vec3_add(low, step));
        float squared = vec3_dot(way, way);
        corners.apart[k] = sqrtf(squared);
        float room = fabsf(own) - corners.apart[k];
        side = room > most ? own : side;
        most = float_max(room, most);
        squared += own * (own + 2 * vec3_dot(way, gradient));
        nearest = squared < least ? k : nearest;
        least = float_min(squared, least);
    }
    Vec3 step = {(float)(nearest & 1), (float)(nearest >> 1 & 1), (float)(nearest >> 2)};
    corners.at_least = copysignf(most, side);
    corners.gradient = quad_vector(nodes->node[place->node + corner_step(nearest)]);
    corners.away =
        vec3_step(vec3_step(within, step, -FIELD_VOXEL), corners.gradient, corners.own[nearest]);
    return corners;
}

static __attribute__((noinline)) float read_rough(const DistanceField *field,
                                                  const DistanceNodes *nodes, const Place *place,
                                                  Vec3 position, float reach, Vec3 *normal)
{
    const Corners corners = read_corners(nodes, place);
    const float at_most = vec3_length(corners.away), side = copysignf(1, corners.at_least);
    if (corners.at_least != 0 && (fabsf(corners.at_least) >= reach || at_most > EXACT_REACH)) {
        float on_plane = side * vec3_dot(corners.away, corners.gradient);
        bool faces = on_plane >= fabsf(corners.at_least);
        *normal = faces ? corners.gradient : vec3_scale(corners.away, side / at_most);
        return side * (faces ? on_plane : at_most);
    }
    MeshPoint nearest;
    if (!mesh_tree_nearest(field->tree, position, at_most + 10 * MESH_TOUCHING, &nearest)) {
        return mesh_tree_distance(field->tree, position, FIELD_REACH, normal);
    }
    float distance = vec3_length(vec3_sub(position, nearest.position));
    int k = 0;
    while (k < 8 && !share_a_side(corners.own[k], distance, corners.apart[k])) {
        k++;
    }
    bool is_inside = k < 8 ? corners.own[k] < 0 : mesh_tree_holds(field->tree, position);
    *normal = mesh_tree_outward(field->tree, position, &nearest, is_inside);
    return is_inside ? -distance : distance;
}

static inline float read_field(const DistanceField *field, Vec3 position, float reach,
                               bool is_exact, Vec3 *normal)
{
    if (!box_holds(field->bounds, position)) {
        return FIELD_REACH;
    }
    Place place = find_place(field, position);
    float bound = bound_at(&place);
    if (bound >= reach || bound <= -float_max(reach, VOXEL_DIAGONAL)) {
        *normal = place.block->outward;
        return bound;
    }
    const DistanceNodes *nodes = nodes_of(field, place.block);
    if ((is_exact ? nodes->bent : nodes->rough) >> place.voxel & 1) {
        return read_rough(field, nodes, &place, position, reach, normal);
    }
    return blend(nodes, &place, normal);
}

float distance_field_at(const DistanceField *field, Vec3 position, float reach, Vec3 *normal)
{
    return read_field(field, position, reach, false, normal);
}

float distance_field_exact(const DistanceField *field, Vec3 position, float reach, Vec3 *normal)
{
    return read_field(field, position, reach, true, normal);
}

float distance_field_bound(const DistanceField *field, Vec3 position)
{
    if (!box_holds(field->bounds, position)) {
        return sqrtf(box_squared_distance(field->tree->boxes.nodes[0].box, position));
    }
    Place place = find_place(field, position);
    return bound_at(&place);
}
