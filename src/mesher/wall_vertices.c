#include "mesher/wall_vertices.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "mesher/block_vertices.h"

enum {
    GRAIN = 1024,
    MOST_HALVINGS = 2
};

/* Spacings: the gap at which the points' velocity has faded out. */
static const float FADED_GAP = 4;
/* How much of the way to a crease a vertex moves. Short of 1, so that none coincide. */
static const float CREASE_PULL = 0.9F;
static const float DEEPEST_IN_SOLID = 0.03F; /* voxels */
/* A cosine: past the middle of a thin solid, the way out is the way that the vertex went in. */
static const float FAR_SIDE = 0.5F;
/* Cells: how far a vertex may be from a face and count as on it. */
static const float ON_FACE = 0.05F;
/* Of the overlap: the gap that is kept from a sheet. */
static const float SHEET_GAP = 0.1F;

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
                             FADED_GAP * spacing, .values = walls->velocity, .value_count = 3,
                             .sights = field->sights});
    for (size_t k = 0; k < blends.count; k++) {
        uint32_t i = finishing->listed[begin + k], solid = walls->solids[i];
        Vec3 outward = vec3_scale(model->normal[i], -1), velocity = {0};
        if (solids_moves(field->solids, solid)) {
            velocity = vec3_scale(solids_velocity(field->solids, solid, model->position[i]),
                                  walls->speed_scale);
        }
        float share = 1 - smoothstep(blends.column[BLEND_GAP][k] / spacing, SUPPORT_GAP, FADED_GAP);
        Vec3 slip = vec3_sub(columns_get(blends.column + BLEND_VALUES, k), velocity);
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

/* A step along a curved obstacle leaves it or enters it. This undoes that. */
static Vec3 keep_on_solid(const WallVertices *walls, uint32_t vertex, Vec3 moved)
{
    const Solids *solids = walls->field->solids;
    const uint32_t solid = walls->solids[vertex];
    Vec3 outward = {0};
    float before = solids_exact_distance(solids, solid, walls->model->position[vertex], 1, NULL);
    float after = solids_exact_distance(solids, solid, moved, 1, &outward);
    /* Just through a sheet, the distance is that of its far side. */
    bool is_through = vec3_dot(outward, walls->model->normal[vertex]) > 0;
    return vec3_step(moved, outward, is_through ? -before - after : before - after);
}

/* Marching cubes cuts each crease by up to a voxel, in steps that would crawl as the level changes.
 * This slides wall vertices towards their nearest neighbour `beyond` a crease. `nearest` is NULL
 * for every vertex, before and after. */
static void sharpen_creases(const WallVertices *walls, const Crease *creases, size_t count,
                            Footing beyond, const Crease **nearest, Crease *waterline,
                            size_t *waterline_count)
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
        const Solids *solids = walls->field->solids;
        Vec3 moved = vec3_add(walls->model->position[crease->wall], step_to_crease(walls, crease));
        moved = keep_on_solid(walls, crease->wall, moved);
        /* In a corner, a step along one wall can lead into another. */
        if (solids_nearest(solids, moved, voxel, NULL) > -DEEPEST_IN_SOLID * voxel) {
            walls->model->position[crease->wall] = moved;
        }
        if (beyond == FOOTING_POINTS &&
            !solids_plane(solids, walls->solids[crease->wall], &(Plane){0})) {
            waterline[(*waterline_count)++] = *crease;
        }
    }
}

/* Asks all obstacles, and not only the vertex's own solid: the inside of a glass's bottom may have
 * been taken for the domain's floor. */
static bool is_past_middle(const Solids *solids, Vec3 inside, Vec3 inwards, float depth)
{
    Touch touch = solids_touch(solids, inside, depth + ON_FACE);
    return touch.which != SOLID_NONE && vec3_dot(touch.outward, inwards) >= FAR_SIDE;
}

/* How far into its solid a vertex can go, up to the overlap. It stops short of the middle of a thin
 * one, and so stays a little in front of a sheet. */
static float depth_for(const WallVertices *walls, uint32_t vertex)
{
    const Solids *solids = walls->field->solids;
    const Vec3 inwards = walls->model->normal[vertex];
    for (int halving = 0; halving <= MOST_HALVINGS; halving++) {
        float depth = walls->overlap / (float)(1 << halving);
        Vec3 inside = vec3_step(walls->model->position[vertex], inwards, depth);
        if (solids_distance(solids, walls->solids[vertex], inside, 1, NULL) < 0 &&
            !is_past_middle(solids, inside, inwards, depth)) {
            return depth;
        }
    }
    return -SHEET_GAP * walls->overlap;
}

/* Of some vertices, those that can plainly go all the way into an obstacle. */
static unsigned find_roomy(const WallVertices *walls, const uint32_t *listed, size_t count)
{
    const Model *model = walls->model;
    Places insides = {0};
    for (size_t k = 0; k < count; k++) {
        rows_set(insides.xyz, k,
                 vec3_step(model->position[listed[k]], model->normal[listed[k]], walls->overlap));
    }
    Touches touches;
    solids_touch_tile(walls->field->solids, &insides, first_bits(count), ON_FACE, &touches);
    unsigned roomy = 0;
    for (size_t k = 0; k < count; k++) {
        float facing = vec3_dot(rows_get(touches.outward, k), model->normal[listed[k]]);
        roomy |= (unsigned)(touches.distance[k] < 0 && facing < FAR_SIDE) << k;
    }
    return roomy;
}

static void sink_run(void *context, size_t begin, size_t end)
{
    const Finishing *finishing = context;
    const WallVertices *walls = &finishing->walls;
    Model *model = walls->model;
    for (size_t first = begin; first < end; first += TILE_POINTS) {
        size_t count = end - first < TILE_POINTS ? end - first : TILE_POINTS;
        unsigned roomy = find_roomy(walls, finishing->listed + first, count);
        for (size_t k = 0; k < count; k++) {
            uint32_t i = finishing->listed[first + k];
            model->position[i] = vec3_step(model->position[i], model->normal[i],
                                           roomy >> k & 1 ? walls->overlap : depth_for(walls, i));
        }
    }
}

/* A vertex on an obstacle's waterline ends the free surface, so it takes that one's normal, and
 * goes into the obstacle along it. `edge` is where the vertex was before it went in. */
static void join_free_surface(Model *model, const Crease *crease)
{
    Vec3 up = model->normal[crease->other], own = model->normal[crease->wall];
    Vec3 inwards = vec3_sub(model->position[crease->wall], crease->edge);
    float share = 1 - smoothstep(fabsf(vec3_dot(up, own)), 0.7F, 0.95F);
    model->position[crease->wall] =
        vec3_step(model->position[crease->wall], up, -share * vec3_dot(inwards, up));
    model->normal[crease->wall] = up;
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
    Crease *creases = list_creases(walls, &crease_count);
    const Crease **nearest = memory_zeroed(count, sizeof(const Crease *));
    Crease *waterline = memory_alloc(crease_count, sizeof *waterline);
    size_t waterline_count = 0;
    sharpen_creases(walls, creases, crease_count, FOOTING_SOLID, nearest, waterline,
                    &waterline_count);
    sharpen_creases(walls, creases, crease_count, FOOTING_POINTS, nearest, waterline,
                    &waterline_count);
    for (Crease *crease = waterline; crease < waterline + waterline_count; crease++) {
        crease->edge = walls->model->position[crease->wall];
    }
    parallel_for(walls->overlap > 0 ? finishing.count : 0, GRAIN, sink_run, &finishing);
    for (const Crease *crease = waterline; crease < waterline + waterline_count; crease++) {
        join_free_surface(walls->model, crease);
    }
    free(waterline);
    free(finishing.listed);
    free(nearest);
    free(creases);
}
