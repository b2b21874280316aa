#include "solids/distance_nodes.h"

#include "base/memory.h"
#include "solids/distance_kernels.h"

/* The length of the mean of unit gradients that lie 10° and 4° to either side of it. */
static const float ROUGH_MEAN = 0.9848F, BENT_MEAN = 0.9976F;
/* A cosine between the ways from one flat piece of a mesh. */
static const float SAME_PIECE = 0.9F;

/* A block's nodes while their sides are found. */
typedef struct {
    float distance[FIELD_NODES]; /* unsigned */
    Vec3 away[FIELD_NODES];      /* unit, from the mesh */
    int8_t side[FIELD_NODES];    /* −1 inside, 1 outside, or 0 if it is not known */
} Sides;

/* Neighbours are also on one side if they lie over the same flat piece of the mesh. */
static bool are_on_one_side(const Sides *sides, int a, int b)
{
    float rise = vec3_dot(sides->away[a], vec3_sub(node_offset(b), node_offset(a)));
    return share_a_side(sides->distance[a], sides->distance[b], FIELD_VOXEL) ||
           (vec3_dot(sides->away[a], sides->away[b]) > SAME_PIECE &&
            fabsf(sides->distance[a] + rise - sides->distance[b]) < 0.2F * FIELD_VOXEL);
}

static void spread_side(Sides *sides, int start, bool is_inside)
{
    int stack[FIELD_NODES], depth = 0;
    sides->side[stack[depth++] = start] = is_inside ? -1 : 1;
    while (depth > 0) {
        const int node = stack[--depth];
        for (int step = 1; step < FIELD_NODES; step *= FIELD_SIDE) {
            for (int sense = -1; sense <= 1; sense += 2) {
                int along = node / step % FIELD_SIDE + sense, other = node + sense * step;
                if (along >= 0 && along < FIELD_SIDE && sides->side[other] == 0 &&
                    are_on_one_side(sides, node, other)) {
                    sides->side[stack[depth++] = other] = sides->side[node];
                }
            }
        }
    }
}

/* A ray through a large mesh is dear, so one is cast for each group of nodes. */
static void find_sides(const MeshTree *tree, Vec3 corner, bool holds_middle, Sides *sides)
{
    const int middle = FIELD_NODES / 2;
    if (sides->side[middle] == 0) {
        spread_side(sides, middle, holds_middle);
    }
    for (int k = 0; k < FIELD_NODES; k++) {
        if (sides->side[k] == 0) {
            spread_side(sides, k, mesh_tree_holds(tree, vec3_add(corner, node_offset(k))));
        }
    }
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

DistanceNodes *distance_nodes_make(const MeshTree *tree, Vec3 corner, float middle)
{
    NearestPoints found;
    KERNELS_PICK(distance_kernels)
        ->find_nearest(tree, corner, fabsf(middle) + 1.01F * FIELD_BLOCK_RADIUS, &found);
    Sides sides;
    for (int k = 0; k < FIELD_NODES; k++) {
        Vec3 away = {found.away[0][k], found.away[1][k], found.away[2][k]};
        sides.distance[k] = vec3_length(away);
        sides.away[k] = vec3_unit(away, (Vec3){0, 1, 0});
        /* One that touches the mesh is asked about later, and passes no side on. */
        sides.side[k] = (int8_t)(sides.distance[k] <= 10 * MESH_TOUCHING);
    }
    find_sides(tree, corner, middle < 0, &sides);
    DistanceNodes *nodes = memory_alloc(1, sizeof *nodes);
    for (int k = 0; k < FIELD_NODES; k++) {
        Vec3 normal = vec3_scale(sides.away[k], sides.side[k]);
        float distance =
            sides.distance[k] > 10 * MESH_TOUCHING
                ? sides.distance[k] * (float)sides.side[k]
                : mesh_tree_distance(tree, vec3_add(corner, node_offset(k)), 1, &normal);
        nodes->node[k] = (Quad){normal.x, normal.y, normal.z,
                                distance - 0.5F * vec3_dot(normal, node_offset(k))};
    }
    judge_voxels(nodes);
    return nodes;
}
