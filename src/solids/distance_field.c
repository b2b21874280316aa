#include "solids/distance_field.h"

#include "base/memory.h"
#include "solids/mesh_cast.h"
#include "solids/triangle_kernels.h"

/* Cells. */
static const float VOXEL_DIAGONAL = 1.7321F * FIELD_VOXEL;
/* Cells: how far a block's middle looks for the mesh. */
static const float MIDDLE_REACH = 8;
/* The length of the mean gradient in a voxel that one face of a solid crosses, however creased. */
static const float ONE_FACE_MEAN = 0.85F;
/* Cells: in a rough voxel, the triangles answer up to this distance, and its corners beyond. */
static const float EXACT_REACH = 0.7F;

enum {
    LEAST_TABLE_BITS = 6,
    MOST_TABLE_BITS = 16,
    KEY_BITS = 21,
    KEY_BIAS = 1 << (KEY_BITS - 1)
};

/* The key of a block in the table that a thread is filling in. */
static const uint64_t CLAIMED = UINT64_MAX;

typedef int32_t WholeQuad __attribute__((vector_size(16)));

void distance_field_open(DistanceField *field, const MeshTree *tree)
{
    Box bounds = box_grown(tree->boxes.nodes[0].box, FIELD_REACH);
    Vec3 size = vec3_step((Vec3){2, 2, 2}, vec3_sub(bounds.max, bounds.min), 1 / FIELD_BLOCK);
    float bits = ceilf(log2f(size.x * size.y * size.z));
    uint32_t count = 1U << (int)float_clamp(bits, LEAST_TABLE_BITS, MOST_TABLE_BITS);
    /* Odd strides spread a mesh that is larger than the table over all of it. */
    uint32_t row = (uint32_t)size.x | 1, layer = row * (uint32_t)size.y | 1;
    *field = (DistanceField){
        tree, memory_zeroed(count, sizeof *field->table), count - 1, {row, layer}, bounds};
}

void distance_field_free(DistanceField *field)
{
    for (size_t k = 0; field->table && k <= field->mask; k++) {
        free(field->table[k].nodes);
        free(field->table[k].triangles);
        for (DistanceBlock *block = field->table[k].next, *next = NULL; block; block = next) {
            next = block->next;
            free(block->nodes);
            free(block->triangles);
            free(block);
        }
    }
    free(field->table);
    *field = (DistanceField){0};
}

static inline uint64_t key_of(int32_t x, int32_t y, int32_t z)
{
    return (uint64_t)(uint32_t)(x + KEY_BIAS) | (uint64_t)(uint32_t)(y + KEY_BIAS) << KEY_BITS |
           (uint64_t)(uint32_t)(z + KEY_BIAS) << 2 * KEY_BITS;
}

static Vec3 corner_of(uint64_t key)
{
    const uint64_t bits = (1 << KEY_BITS) - 1;
    Vec3 biased = {(float)(key & bits), (float)(key >> KEY_BITS & bits),
                   (float)(key >> 2 * KEY_BITS)};
    return vec3_scale(vec3_step(biased, (Vec3){1, 1, 1}, -KEY_BIAS), FIELD_BLOCK);
}

static Vec3 middle_of(uint64_t key)
{
    return vec3_step(corner_of(key), (Vec3){1, 1, 1}, FIELD_BLOCK / 2);
}

/* Two threads may add the same block. Both copies are alike, and one hides the other. */
static __attribute__((noinline)) DistanceBlock *find_in_chain(const DistanceField *field,
                                                              uint64_t key, DistanceBlock *first)
{
    for (DistanceBlock *block = first->next; block; block = block->next) {
        if (block->key == key) {
            return block;
        }
    }
    Vec3 outward = {0, 1, 0};
    float distance = mesh_tree_distance(field->tree, middle_of(key), MIDDLE_REACH, &outward);
    uint64_t none = 0;
    DistanceBlock *block = atomic_compare_exchange_strong(&first->key, &none, CLAIMED)
                               ? first
                               : memory_zeroed(1, sizeof *block);
    block->distance = distance;
    block->outward = outward;
    block->key = key;
    for (DistanceBlock *next = first->next; block != first;) {
        block->next = next;
        if (atomic_compare_exchange_weak(&first->next, &next, block)) {
            break;
        }
    }
    return block;
}

static inline DistanceBlock *find_block(const DistanceField *field, int32_t x, int32_t y, int32_t z)
{
    uint32_t slot = (uint32_t)x + (uint32_t)y * field->strides[0] + (uint32_t)z * field->strides[1];
    DistanceBlock *first = &field->table[slot & field->mask];
    uint64_t key = key_of(x, y, z);
    return atomic_load_explicit(&first->key, memory_order_acquire) == key
               ? first
               : find_in_chain(field, key, first);
}

static __attribute__((noinline)) const DistanceNodes *add_nodes(const DistanceField *field,
                                                                DistanceBlock *block)
{
    DistanceNodes *nodes = distance_nodes_make(field->tree, corner_of(block->key), block->distance);
    DistanceNodes *none = NULL;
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

const DistanceNodes *distance_field_nodes(const DistanceField *field, int32_t x, int32_t y,
                                          int32_t z, float reach, float *side)
{
    DistanceBlock *block = find_block(field, x, y, z);
    *side = block->distance;
    return fabsf(block->distance) - FIELD_BLOCK_RADIUS < reach ? nodes_of(field, block) : NULL;
}

/* Where a position lies in the lattice. */
typedef struct {
    Quad offset; /* from the block's corner */
    Quad within; /* its voxel, from 0 to 1 */
    DistanceBlock *block;
    int node, voxel;
} Place;

static inline __attribute__((always_inline)) Place find_place(const DistanceField *field,
                                                              Quad position)
{
    Quad at = position * (1 / FIELD_VOXEL);
    WholeQuad whole = __builtin_convertvector(at, WholeQuad);
    whole += at < __builtin_convertvector(whole, Quad);
    Quad within = at - __builtin_convertvector(whole, Quad);
    WholeQuad low = whole & (FIELD_VOXELS - 1), block = whole >> 2;
    return (Place){(__builtin_convertvector(low, Quad) + within) * FIELD_VOXEL, within,
                   find_block(field, block[0], block[1], block[2]),
                   low[0] + FIELD_SIDE * (low[1] + FIELD_SIDE * low[2]),
                   low[0] + FIELD_VOXELS * (low[1] + FIELD_VOXELS * low[2])};
}

/* The triangles around the block at the middle of `box`, if no others can meet the box. */
static const NearTriangles *triangles_for(const DistanceField *field, Box box)
{
    const float rounding = 0.02F;
    const Vec3 middle = box_middle(box);
    if (!box_holds(field->bounds, middle)) {
        return NULL;
    }
    DistanceBlock *block = find_place(field, quad_of(middle)).block;
    const Vec3 centre = middle_of(block->key);
    const Box around = box_grown((Box){centre, centre}, FIELD_BLOCK / 2 + NEAR_MARGIN);
    if (!box_holds(around, box.min) || !box_holds(around, box.max)) {
        return NULL;
    }
    NearTriangles *near = atomic_load_explicit(&block->triangles, memory_order_acquire);
    if (!near) {
        NearTriangles *made = near_triangles_make(field->tree, box_grown(around, rounding));
        if (atomic_compare_exchange_strong(&block->triangles, &near, made)) {
            near = made;
        } else {
            free(made);
        }
    }
    return near->is_whole ? near : NULL;
}

bool distance_field_nearest(const DistanceField *field, Vec3 position, float reach,
                            MeshPoint *nearest)
{
    const NearTriangles *near = triangles_for(field, box_grown((Box){position, position}, reach));
    if (!near) {
        return mesh_tree_nearest(field->tree, position, reach, nearest);
    }
    uint32_t place = KERNELS_PICK(triangle_kernels)->nearest(near, position, reach);
    if (place != NO_TRIANGLE) {
        *nearest = mesh_tree_nearest_at(field->tree, place, position);
    }
    return place != NO_TRIANGLE;
}

float distance_field_cast(const DistanceField *field, Vec3 from, Vec3 ray, float reach,
                          Vec3 *normal)
{
    const NearTriangles *near =
        triangles_for(field, box_with((Box){from, from}, vec3_step(from, ray, reach)));
    if (!near) {
        return mesh_cast(field->tree, from, ray, reach, normal);
    }
    uint32_t place = KERNELS_PICK(triangle_kernels)->first_met(near, from, ray, reach);
    *normal = (Vec3){0};
    return place != NO_TRIANGLE ? mesh_cast_at(field->tree, place, from, ray, reach, normal)
                                : INFINITY;
}

static inline float bound_at(Place place)
{
    Quad away = place.offset - FIELD_BLOCK / 2;
    float room = fabsf(place.block->distance) - sqrtf(quad_dot(away, away));
    return copysignf(float_max(room, 0), place.block->distance);
}

static inline __attribute__((always_inline)) float blend(const DistanceNodes *nodes, Place place,
                                                         Vec3 *normal)
{
    Quad along[4];
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
        const Quad *low = nodes->node + place.node + corner_step(2 * k);
        along[k] = low[0] + (low[1] - low[0]) * place.within[0];
    }
    Quad front = along[0] + (along[1] - along[0]) * place.within[1];
    Quad back = along[2] + (along[3] - along[2]) * place.within[1];
    Quad value = front + (back - front) * place.within[2];
    /* One step of Newton's method makes a unit vector of one that is nearly so. */
    *normal = quad_vector(value * (1.5F - 0.5F * quad_dot(value, value)));
    return value[3] + 0.5F * quad_dot(value, place.offset);
}

/* What the corners of a voxel tell of a position in it, without a blend. */
typedef struct {
    float own[8], apart[8]; /* their distances from the mesh, and from the position */
    float at_least;         /* signed; 0 if none vouches for its side */
    Vec3 away, gradient;    /* from the nearest of their nearest points, and that corner's */
    Vec3 mean;              /* of the gradients, or 0 unless some corners are inside */
} Corners;

static inline Corners read_corners(const DistanceNodes *nodes, const Place *place)
{
    static const float STEPS[3][8] = {
        {0, 1, 0, 1, 0, 1, 0, 1}, {0, 0, 1, 1, 0, 0, 1, 1}, {0, 0, 0, 0, 1, 1, 1, 1}};
    Corners corners;
    const Vec3 within = quad_vector(place->within * FIELD_VOXEL),
               low = vec3_sub(quad_vector(place->offset), within);
    float values[4][8], rooms[8], squares[8];
    Quad sum = {0};
#pragma GCC unroll 2
    for (int half = 0; half < 8; half += 4) {
        const Quad *first = nodes->node + place->node + corner_step(half);
        const Quad four[4] = {first[0], first[1], first[FIELD_SIDE], first[FIELD_SIDE + 1]};
#pragma GCC unroll 4
        for (int c = 0; c < 4; c++) {
            sum += four[c];
            memcpy(values[c] + half, &(Quad){four[0][c], four[1][c], four[2][c], four[3][c]},
                   sizeof(Quad));
        }
    }
    int has_inside = 0;
#pragma omp simd reduction(| : has_inside)
    for (int k = 0; k < 8; k++) {
        const float x = STEPS[0][k] * FIELD_VOXEL, y = STEPS[1][k] * FIELD_VOXEL,
                    z = STEPS[2][k] * FIELD_VOXEL;
        const float dx = within.x - x, dy = within.y - y, dz = within.z - z;
        const float squared = dx * dx + dy * dy + dz * dz;
        const float own = corners.own[k] =
            values[3][k] + 0.5F * (values[0][k] * (low.x + x) + values[1][k] * (low.y + y) +
                                   values[2][k] * (low.z + z));
        corners.apart[k] = sqrtf(squared);
        rooms[k] = fabsf(own) - corners.apart[k];
        squares[k] =
            squared + own * (own + 2 * (dx * values[0][k] + dy * values[1][k] + dz * values[2][k]));
        has_inside |= own < -10 * MESH_TOUCHING;
    }
    float least = squares[0], most = rooms[0];
    int nearest = 0, surest = 0;
#pragma GCC unroll 8
    for (int k = 1; k < 8; k++) {
        surest += (k - surest) & -(rooms[k] > most);
        most = float_max(rooms[k], most);
        nearest += (k - nearest) & -(squares[k] < least);
        least = float_min(squares[k], least);
    }
    Vec3 step = {STEPS[0][nearest], STEPS[1][nearest], STEPS[2][nearest]};
    corners.mean = quad_vector(sum * (has_inside ? 0.125F : 0));
    corners.at_least = most > 0 ? copysignf(most, corners.own[surest]) : 0;
    corners.gradient = quad_vector(nodes->node[place->node + corner_step(nearest)]);
    corners.away =
        vec3_step(vec3_step(within, step, -FIELD_VOXEL), corners.gradient, corners.own[nearest]);
    return corners;
}

static __attribute__((noinline)) float read_rough(const DistanceField *field, Quad at, float reach,
                                                  Vec3 *normal)
{
    const Place place = find_place(field, at);
    const Vec3 position = quad_vector(at);
    const Corners corners = read_corners(nodes_of(field, place.block), &place);
    const float at_most = vec3_length(corners.away), side = copysignf(1, corners.at_least);
    if (corners.at_least != 0 && (fabsf(corners.at_least) >= reach || at_most > EXACT_REACH)) {
        float on_plane = side * vec3_dot(corners.away, corners.gradient);
        bool faces = on_plane >= fabsf(corners.at_least);
        *normal = faces ? corners.gradient : vec3_scale(corners.away, side / at_most);
        return side * (faces ? on_plane : at_most);
    }
    MeshPoint nearest;
    if (!distance_field_nearest(field, position, at_most + 10 * MESH_TOUCHING, &nearest)) {
        return mesh_tree_distance(field->tree, position, FIELD_REACH, normal);
    }
    float distance = vec3_length(vec3_sub(position, nearest.position));
    int k = 0;
    while (k < 8 && !share_a_side(corners.own[k], distance, corners.apart[k])) {
        k++;
    }
    Vec3 way = mesh_tree_way(field->tree, position, &nearest);
    float agreement = vec3_dot(way, corners.mean);
    if (k == 8 && fabsf(agreement) > ONE_FACE_MEAN) {
        *normal = vec3_scale(way, copysignf(1, agreement));
        return copysignf(distance, agreement);
    }
    bool is_inside = k < 8 ? corners.own[k] < 0 : mesh_tree_holds(field->tree, position);
    *normal = mesh_tree_outward(field->tree, position, &nearest, is_inside);
    return is_inside ? -distance : distance;
}

static inline __attribute__((always_inline)) float
read_field(const DistanceField *field, Quad position, float reach, bool is_exact, Vec3 *normal)
{
    if (!box_holds(field->bounds, quad_vector(position))) {
        return FIELD_REACH;
    }
    Place place = find_place(field, position);
    const DistanceNodes *nodes = atomic_load_explicit(&place.block->nodes, memory_order_acquire);
    float bound = bound_at(place);
    if (bound >= reach || bound <= -float_max(reach, VOXEL_DIAGONAL)) {
        *normal = place.block->outward;
        return bound;
    }
    nodes = nodes ? nodes : add_nodes(field, place.block);
    if ((is_exact ? nodes->bent : nodes->rough) >> place.voxel & 1) {
        return read_rough(field, position, reach, normal);
    }
    return blend(nodes, place, normal);
}

float distance_field_at(const DistanceField *field, Quad position, float reach, Vec3 *normal)
{
    return read_field(field, position, reach, false, normal);
}

float distance_field_exact(const DistanceField *field, Quad position, float reach, Vec3 *normal)
{
    return read_field(field, position, reach, true, normal);
}

float distance_field_bound(const DistanceField *field, Quad position)
{
    if (!box_holds(field->bounds, quad_vector(position))) {
        return sqrtf(box_squared_distance(field->tree->boxes.nodes[0].box, quad_vector(position)));
    }
    return bound_at(find_place(field, position));
}
