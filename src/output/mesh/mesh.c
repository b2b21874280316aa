#include "output/mesh/mesh.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "output/mesh/buried.h"
#include "output/mesh/contour.h"

enum {
    GRAIN = 1024,
    MOST_PRUNINGS = 3
};

/* Spacings. On a lattice as coarse as the points, flat triangles flatten the shortest ripples. */
static const float VOXEL = 0.75F;
/* Cells. The smallest drop, of half a cell's radius, must hold a node wherever it is. */
static const float LARGEST_VOXEL = 0.4F;
/* Spacings: the patch that a vertex takes its values from, the gap within which the points hold it
 * up, and the gap at which their values have faded out. */
static const float PATCH_WIDTH = 1.5F;
static const float SUPPORT_GAP = 1.2F;
static const float FADED_GAP = 4;
/* How much of the way to a crease a vertex moves. Short of 1, so that none coincide. */
static const float CREASE_PULL = 0.9F;
static const float DEEPEST_IN_SOLID = 0.03F; /* voxels */

typedef struct {
    const PublishedFrame *frame;
    float voxel;
    ColumnList others; /* that become attributes */
    Field field;
    Contour contour;
    Model model;
    Footing *footing;
    float speed_scale; /* from cells a frame to world units a second */
} Meshing;

/* A label does not blend: it is that of the nearest point. */
static float blend_column(const Blend *blend, const Column *column, const void *values, unsigned k)
{
    if (column->type == COLUMN_FLOAT) {
        return blend_numbers(blend, (const float *)values + k, column->width);
    }
    size_t nearest = 0;
    for (size_t i = 1; i < blend->rows.count; i++) {
        nearest = blend->weights[i] > blend->weights[nearest] ? i : nearest;
    }
    return ((const uint8_t *)values)[blend->rows.items[nearest]];
}

static void blend_others(Meshing *meshing, size_t i, const Blend *blend)
{
    for (size_t c = 0; c < meshing->others.count; c++) {
        const Column *column = meshing->others.items[c];
        for (unsigned k = 0; k < column->width; k++) {
            meshing->model.attributes[c].values[i * column->width + k] =
                blend_column(blend, column, published_values(meshing->frame, column), k);
        }
    }
}

/* The points' normal is smoother than the triangles', but only holds where they agree. */
static void dress_free_vertex(Meshing *meshing, size_t i, const Blend *blend)
{
    const Ripples *points = meshing->field.points;
    Model *model = &meshing->model;
    model->normal[i] = vec3_unit(model->normal[i], (Vec3){0, 1, 0});
    meshing->footing[i] = FOOTING_NONE;
    if (!blend) {
        return;
    }
    model->velocity[i] = blend_vectors(blend, meshing->frame->velocity);
    model->height[i] = blend_numbers(blend, meshing->frame->height, 1);
    blend_others(meshing, i, blend);
    Vec3 normal = vec3_unit(blend_vectors(blend, points->normal), model->normal[i]);
    if (blend->gap < SUPPORT_GAP * points->spacing && vec3_dot(normal, model->normal[i]) > 0.5F) {
        model->normal[i] = normal;
        meshing->footing[i] = FOOTING_POINTS;
    }
}

/* It moves with its solid, and near the waterline it also slides along it with the surface. */
static void dress_wall_vertex(Meshing *meshing, size_t i, const Blend *blend)
{
    const Field *field = &meshing->field;
    Model *model = &meshing->model;
    Vertex vertex = meshing->contour.vertices[i];
    Vec3 outward = {0, 1, 0};
    solids_distance(field->solids, vertex.solid, vertex.position, INFINITY, &outward);
    Vec3 velocity = vec3_scale(solids_velocity(field->solids, vertex.solid, vertex.position),
                               meshing->speed_scale);
    if (blend) {
        float share = 1 - smoothstep(blend->gap / field->points->spacing, SUPPORT_GAP, FADED_GAP);
        Vec3 slip = vec3_sub(blend_vectors(blend, meshing->frame->velocity), velocity);
        velocity = vec3_step(velocity, vec3_step(slip, outward, -vec3_dot(slip, outward)), share);
    }
    model->normal[i] = vec3_scale(outward, -1);
    model->velocity[i] = velocity;
    meshing->footing[i] = FOOTING_SOLID;
}

static void dress_run(void *context, size_t begin, size_t end)
{
    Meshing *meshing = context;
    const Ripples *points = meshing->field.points;
    Blend blend = {0};
    for (size_t i = begin; i < end; i++) {
        Vertex vertex = meshing->contour.vertices[i];
        bool on_wall = vertex.solid != ON_FREE_SURFACE;
        bool found =
            point_index_blend(&points->index, vertex.position, PATCH_WIDTH * points->spacing,
                              on_wall ? FADED_GAP * points->spacing : INFINITY, &blend);
        (on_wall ? dress_wall_vertex : dress_free_vertex)(meshing, i, found ? &blend : NULL);
    }
    blend_free(&blend);
}

/* The step along a wall that takes a vertex on it up to the tangent plane of another vertex. */
static Vec3 step_to_crease(const Meshing *meshing, uint32_t wall, uint32_t other, Vec3 edge)
{
    Vec3 own = meshing->model.normal[wall];
    Vec3 up = meshing->model.normal[other];
    Vec3 along = vec3_step(up, own, -vec3_dot(up, own));
    float rise = vec3_dot(edge, up) / float_max(vec3_dot(along, along), 0.5F);
    return vec3_scale(along, CREASE_PULL * float_clamp(rise, 0, meshing->field.voxel));
}

/* Marching cubes cuts each crease by up to a voxel, in steps that would crawl as the level changes.
 * This slides wall vertices towards their nearest neighbour `beyond` a crease. */
static void sharpen_creases(Meshing *meshing, Footing beyond)
{
    const Contour *contour = &meshing->contour;
    Model *model = &meshing->model;
    float *shortest = memory_zeroed(model->count, sizeof *shortest);
    Vec3 *steps = memory_zeroed(model->count, sizeof *steps);
    for (size_t side = 0; side < 3 * contour->triangle_count; side++) {
        uint32_t wall = contour->triangles[side / 3][side % 3];
        uint32_t other = contour->triangles[side / 3][(side + 1) % 3];
        if (meshing->footing[wall] != FOOTING_SOLID || meshing->footing[other] != beyond ||
            contour->vertices[wall].solid == contour->vertices[other].solid) {
            continue;
        }
        Vec3 edge = vec3_sub(contour->vertices[other].position, contour->vertices[wall].position);
        if (shortest[wall] == 0 || vec3_length(edge) < shortest[wall]) {
            shortest[wall] = vec3_length(edge);
            steps[wall] = step_to_crease(meshing, wall, other, edge);
        }
    }
    for (size_t i = 0; i < model->count; i++) {
        Vec3 moved = vec3_add(model->position[i], steps[i]);
        /* In a corner, a step along one wall can lead into another. */
        if (shortest[i] > 0 && solids_nearest(meshing->field.solids, moved, meshing->voxel, NULL) >
                                   -DEEPEST_IN_SOLID * meshing->voxel) {
            model->position[i] = moved;
        }
    }
    free(steps);
    free(shortest);
}

/* Makes the model, in cells, and its footing. */
static void wrap_points(Meshing *meshing, const Ripples *points, const Solids *solids)
{
    meshing->field = field_make(points, solids, meshing->voxel);
    meshing->contour = contour_trace(&meshing->field);

    Model *model = &meshing->model;
    *model = model_make(meshing->contour.vertex_count);
    model_add_columns(model, &meshing->others);
    model->is_mesh = true;
    model->triangles = meshing->contour.triangles;
    model->triangle_count = meshing->contour.triangle_count;
    for (size_t i = 0; i < model->count; i++) {
        model->position[i] = meshing->contour.vertices[i].position;
    }
    free(model->normal);
    model->normal = model_vertex_areas(model);
    meshing->footing = memory_resize(meshing->footing, model->count, sizeof *meshing->footing);
    parallel_for(model->count, GRAIN, dress_run, meshing);
    sharpen_creases(meshing, FOOTING_SOLID);
    sharpen_creases(meshing, FOOTING_POINTS);
    debris_remove(model, meshing->footing);
    free(meshing->contour.vertices);
    field_free(&meshing->field);
}

static Model wrap_and_prune(Meshing *meshing, Ripples *points, const Solids *solids)
{
    for (int round = 0;; round++) {
        wrap_points(meshing, points, solids);
        if (round == MOST_PRUNINGS ||
            buried_remove(points, &meshing->model, meshing->footing) == 0) {
            free(meshing->footing);
            return meshing->model;
        }
        model_free(&meshing->model);
    }
}

Model mesh_build(const PublishedFrame *frame, const ColumnList *columns, Ripples *ripples,
                 const Solids *solids, const Space *space, double fps)
{
    Meshing meshing = {frame, float_min(VOXEL * ripples->spacing, LARGEST_VOXEL),
                       model_other_columns(columns),
                       .speed_scale = (float)(space->cell_size * fps)};
    Model model = wrap_and_prune(&meshing, ripples, solids);
    for (size_t i = 0; i < model.count; i++) {
        model.position[i] = space_to_world(space, model.position[i]);
    }
    return model;
}

void mesh_remove_buried(const PublishedFrame *frame, Ripples *ripples, const Solids *solids)
{
    Model model = wrap_and_prune(&(Meshing){frame, .voxel = ripples->spacing}, ripples, solids);
    model_free(&model);
}
