#include "mesher/wall_vertices.h"

#include "base/parallel.h"
#include "mesher/block_vertices.h"

enum {
    GRAIN = 1024
};

/* Spacings: the gap at which the points' velocity has faded out. */
static const float FADED_GAP = 4;
/* How much of the way to a crease a vertex moves. Short of 1, so that none coincide. */
static const float CREASE_PULL = 0.9F;
static const float DEEPEST_IN_SOLID = 0.03F; /* voxels */

typedef struct {
    WallVertices walls;
    uint32_t *listed;
    size_t count;
} Finishing;

/* A vertex moves with its solid, and near the waterline it also slides along it with the surface.
 */
static void dress_run(void *context, size_t begin, size_t end)
{
    const Finishing *finishing = context;
    const WallVertices *walls = &finishing->walls;
    const Field *field = walls->field;
    Model *model = walls->model;
    float spacing = field->points->spacing;
    Blends blends = {0};
    blends_resize(&blends, end - begin, 3);
    for (size_t k = 0; k < blends.count; k++) {
        columns_set(blends.column, k, model->position[finishing->listed[begin + k]]);
    }
    blends_find(&blends,
                &(BlendRule){&field->points->cloud, walls->patch_width, FADED_GAP * spacing,
                             FADED_GAP * spacing, .values = walls->velocity, .value_count = 3});
    for (size_t k = 0; k < blends.count; k++) {
        uint32_t i = finishing->listed[begin + k], solid = walls->solids[i];
        Vec3 outward = field->walls[solid].normal, velocity = {0};
        if (!field->walls[solid].is_flat) {
            outward = (Vec3){0, 1, 0};
            solids_distance(field->solids, solid, model->position[i], INFINITY, &outward);
        }
        if (solids_moves(field->solids, solid)) {
            velocity = vec3_scale(solids_velocity(field->solids, solid, model->position[i]),
                                  walls->speed_scale);
        }
        float share = 1 - smoothstep(blends.column[BLEND_GAP][k] / spacing, SUPPORT_GAP, FADED_GAP);
        Vec3 slip = vec3_sub(columns_get(blends.column + BLEND_VALUES, k), velocity);
        model->normal[i] = vec3_scale(outward, -1);
        model->velocity[i] =
            vec3_step(velocity, vec3_step(slip, outward, -vec3_dot(slip, outward)), share);
    }
    blends_free(&blends);
}

/* A side of a triangle, from a vertex on a solid to one that is not on it. */
typedef struct {
    uint32_t wall, other;
    Vec3 edge;
} Crease;

static Crease *list_creases(const WallVertices *walls, size_t *count)
{
    const Model *model = walls->model;
    Crease *creases = NULL;
    size_t capacity = 0;
    for (size_t t = 0; t < model->triangle_count; t++) {
        const uint32_t *corners = model->triangles[t], *solids = walls->solids;
        if (((solids[corners[0]] ^ solids[corners[1]]) |
             (solids[corners[0]] ^ solids[corners[2]])) == 0) {
            continue;
        }
        if (*count + 3 > capacity) {
            RESERVE(creases, capacity, 2 * *count + 3);
        }
        for (size_t k = 0; k < 3; k++) {
            uint32_t wall = corners[k], other = corners[(k + 1) % 3];
            creases[*count] =
                (Crease){wall, other, vec3_sub(model->position[other], model->position[wall])};
            *count += (solids[wall] != ON_FREE_SURFACE) & (solids[wall] != solids[other]);
        }
    }
    return creases;
}

/* The step along a wall that takes a vertex on it up to the tangent plane of another vertex. */
static Vec3 step_to_crease(const WallVertices *walls, const Crease *crease)
{
    Vec3 own = walls->model->normal[crease->wall];
    Vec3 up = walls->model->normal[crease->other];
    Vec3 along = vec3_step(up, own, -vec3_dot(up, own));
    float rise = vec3_dot(crease->edge, up) / float_max(vec3_dot(along, along), 0.5F);
    return vec3_scale(along, CREASE_PULL * float_clamp(rise, 0, walls->field->voxel));
}

/* Marching cubes cuts each crease by up to a voxel, in steps that would crawl as the level changes.
 * This slides wall vertices towards their nearest neighbour `beyond` a crease. `nearest` is NULL
 * for every vertex, before and after. */
static void sharpen_creases(const WallVertices *walls, const Crease *creases, size_t count,
                            Footing beyond, const Crease **nearest)
{
    for (const Crease *crease = creases; crease < creases + count; crease++) {
        const Crease *known = nearest[crease->wall];
        if (walls->footing[crease->other] == beyond &&
            (!known || vec3_dot(crease->edge, crease->edge) < vec3_dot(known->edge, known->edge))) {
            nearest[crease->wall] = crease;
        }
    }
    float voxel = walls->field->voxel;
    for (const Crease *crease = creases; crease < creases + count; crease++) {
        if (nearest[crease->wall] != crease) {
            continue;
        }
        nearest[crease->wall] = NULL;
        Vec3 moved = vec3_add(walls->model->position[crease->wall], step_to_crease(walls, crease));
        /* In a corner, a step along one wall can lead into another. */
        if (walls_nearest(walls->field->walls, walls->field->solids, moved, voxel) >
            -DEEPEST_IN_SOLID * voxel) {
            walls->model->position[crease->wall] = moved;
        }
    }
}

void wall_vertices_finish(const WallVertices *walls)
{
    size_t count = walls->model->count, crease_count = 0;
    Finishing finishing = {*walls, memory_alloc(count + 1, sizeof(uint32_t)), 0};
    for (uint32_t i = 0; i < count; i++) {
        finishing.listed[finishing.count] = i;
        finishing.count += walls->footing[i] == FOOTING_SOLID;
    }
    parallel_for(finishing.count, GRAIN, dress_run, &finishing);
    free(finishing.listed);
    Crease *creases = list_creases(walls, &crease_count);
    const Crease **nearest = memory_zeroed(count, sizeof(const Crease *));
    sharpen_creases(walls, creases, crease_count, FOOTING_SOLID, nearest);
    sharpen_creases(walls, creases, crease_count, FOOTING_POINTS, nearest);
    free(nearest);
    free(creases);
}
