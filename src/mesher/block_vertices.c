#include "mesher/block_vertices.h"

#include <string.h>

#include "mesher/edge_names.h"

/* The share of an edge, at either end, that holds no vertex. */
static const float EDGE_MARGIN = 0.02F;
/* A cosine, between the points' normal and the level's slope, which is rough. */
static const float LEAST_AGREEMENT = 0.3F;

void vertex_scratch_free(VertexScratch *scratch)
{
    blends_free(&scratch->blends);
    free(scratch->slopes);
    free(scratch->free_slots);
}

static inline Vec3 place_of(const FieldBlock *nodes, unsigned node)
{
    return (Vec3){nodes->place[0][node % BLOCK_SIDE],
                  nodes->place[1][node / BLOCK_SIDE % BLOCK_SIDE],
                  nodes->place[2][node / BLOCK_ROWS]};
}

/* Of the way between two distances, to where they pass through 0. */
static inline float share_between(float outside, float inside)
{
    return float_clamp(outside / (outside - inside), 0, 1);
}

static float enter_obstacle(const Field *field, size_t solid, Vec3 from, Vec3 to)
{
    const Solids *solids = field->solids;
    if (!solids_surrounds(solids, solid)) {
        Vec3 way = vec3_sub(to, from), normal;
        float length = vec3_length(way);
        float distance =
            solids_cast(solids, solid, from, vec3_scale(way, 1 / length), length, &normal);
        if (distance <= length) {
            return distance / length;
        }
    }
    return share_between(solids_distance(solids, solid, from, 2 * field->voxel, NULL),
                         solids_distance(solids, solid, to, field->voxel, NULL));
}

/* Lowers `share`, of the way from a wet node to a dry one, to where that enters a solid. */
static inline __attribute__((always_inline)) uint32_t meet_solids(const Field *field,
                                                                  const FieldBlock *nodes,
                                                                  unsigned dry, Vec3 from, Vec3 to,
                                                                  float *share)
{
    uint32_t met = ON_FREE_SURFACE;
    for (const HeldNodes *held = nodes->by_solid; held < nodes->by_solid + nodes->solid_count;
         held++) {
        if (!node_bit(&held->nodes, dry)) {
            continue;
        }
        const Wall *wall = &field->walls[held->solid];
        float entry = wall->is_flat
                          ? share_between(wall_distance(wall, from), wall_distance(wall, to))
                          : enter_obstacle(field, held->solid, from, to);
        if (entry < *share) {
            *share = entry;
            met = held->solid;
        }
    }
    return met;
}

static inline __attribute__((always_inline)) Vertex
find_crossing(const Field *field, const FieldBlock *nodes, unsigned edge)
{
    unsigned node = edge_node(edge), step = NODE_STEPS[edge_axis(edge)];
    unsigned wet = node + (node_bit(&nodes->wet, node) ? 0 : step), dry = 2 * node + step - wet;
    Vec3 from = place_of(nodes, wet), to = place_of(nodes, dry);
    float share = node_bit(&nodes->below, dry)
                      ? 2
                      : nodes->level[wet] / (nodes->level[wet] - nodes->level[dry]);
    Vertex vertex = {.solid = node_bit(&nodes->held, dry)
                                  ? meet_solids(field, nodes, dry, from, to, &share)
                                  : ON_FREE_SURFACE};
    share = float_clamp(share, EDGE_MARGIN, 1 - EDGE_MARGIN);
    vertex.position = vec3_step(from, vec3_sub(to, from), share);
    return vertex;
}

Vertex block_vertex_on(const Field *field, const FieldBlock *nodes, unsigned edge)
{
    return find_crossing(field, nodes, edge);
}

/* The level's gradient beside an edge, to within a factor. */
static inline Vec3 slope_at(const FieldBlock *nodes, unsigned edge)
{
    static const uint16_t ALONG[3][3] = {
        {0, 1, 1}, {BLOCK_SIDE, 0, BLOCK_SIDE}, {BLOCK_ROWS, BLOCK_ROWS, 0}};
    const float *level = nodes->level + edge_node(edge);
    const uint16_t *along = ALONG[edge_axis(edge)];
    float slope[3];
#pragma GCC unroll 3
    for (unsigned axis = 0; axis < 3; axis++) {
        const float *other = level + along[axis];
        slope[axis] = (level[NODE_STEPS[axis]] - level[0]) + (other[NODE_STEPS[axis]] - other[0]);
    }
    return (Vec3){slope[0], slope[1], slope[2]};
}

/* The points' normal is smoother than the lattice's, but only holds where they agree. */
static void settle_normals(const Field *field, const VertexScratch *scratch, BlockMesh *mesh)
{
    float *const *normals = scratch->blends.column + BLEND_VALUES;
    const float *gaps = scratch->blends.column[BLEND_GAP],
                reach = SUPPORT_GAP * field->points->spacing;
    for (size_t i = 0; i < mesh->free_count; i++) {
        Vec3 slope = scratch->slopes[i], normal = vec3_unit(columns_get(normals, i), (Vec3){0});
        float agreement = vec3_dot(normal, slope);
        bool is_held =
            gaps[i] < reach && agreement > 0 &&
            agreement * agreement > LEAST_AGREEMENT * LEAST_AGREEMENT * vec3_dot(slope, slope);
        columns_set(normals, i, is_held ? normal : vec3_unit(slope, (Vec3){0, 1, 0}));
        mesh->footing[scratch->free_slots[i]] = is_held ? FOOTING_POINTS : FOOTING_NONE;
        mesh->membrane_count += !is_held;
    }
}

static void list_membrane(const Field *field, const FieldBlock *nodes, BlockMesh *mesh)
{
    mesh->membrane = memory_alloc(mesh->membrane_count, sizeof *mesh->membrane);
    for (size_t slot = 0, count = 0; count < mesh->membrane_count; slot++) {
        if (mesh->footing[slot] == FOOTING_NONE) {
            unsigned axis = edge_axis(mesh->edges[slot]);
            float area = field->voxel * field->voxel;
            Vec3 along = {axis == 0 ? area : 0, axis == 1 ? area : 0, axis == 2 ? area : 0};
            bool rises = node_bit(&nodes->wet, edge_node(mesh->edges[slot]));
            mesh->membrane[count][0] = mesh->vertices[slot].position;
            mesh->membrane[count++][1] = vec3_scale(along, rises ? 1 : -1);
        }
    }
}

void block_vertices_make(const Field *field, const FieldBlock *nodes, const BlendRule *rule,
                         VertexScratch *scratch, BlockMesh *mesh)
{
    size_t count = mesh->vertex_count, free_count = 0;
    if (count == 0) {
        return;
    }
    memset(mesh->footing, FOOTING_SOLID, count);
    RESERVE(scratch->free_slots, scratch->slot_capacity, count);
    for (size_t slot = 0; slot < count; slot++) {
        mesh->vertices[slot] = find_crossing(field, nodes, mesh->edges[slot]);
        scratch->free_slots[free_count] = (uint16_t)slot;
        free_count += mesh->vertices[slot].solid == ON_FREE_SURFACE;
    }
    if (free_count == 0) {
        return;
    }
    mesh->free_count = free_count;
    Blends *blends = &scratch->blends;
    blends_resize(blends, free_count, rule->value_count);
    RESERVE(scratch->slopes, scratch->slope_capacity, free_count);
    for (size_t i = 0; i < free_count; i++) {
        columns_set(blends->column, i, mesh->vertices[scratch->free_slots[i]].position);
        scratch->slopes[i] = slope_at(nodes, mesh->edges[scratch->free_slots[i]]);
    }
    blends_find(blends, rule);
    settle_normals(field, scratch, mesh);
    for (size_t c = 0; c < rule->value_count; c++) {
        memcpy(mesh->values + c * free_count, blends->column[BLEND_VALUES + c],
               free_count * sizeof(float));
    }
    if (mesh->membrane_count > 0) {
        list_membrane(field, nodes, mesh);
    }
}
