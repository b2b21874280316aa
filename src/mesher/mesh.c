#include "mesher/mesh.h"

#include "base/parallel.h"
#include "mesher/block_vertices.h"
#include "mesher/debris.h"
#include "mesher/top.h"
#include "mesher/wall_vertices.h"

enum {
    GRAIN = 64
};

/* Spacings: the patch that a vertex takes its values from, and the gap to its nearest point. */
static const float PATCH_WIDTH = 1.5F, USUAL_GAP = 0.95F;

/* The columns that a free vertex blends. */
enum {
    NORMAL = 0,
    HEIGHT = 3,
    VELOCITY, /* from here on, they are no columns of the ripples */
    OTHERS = VELOCITY + 3
};

typedef struct {
    float **columns;
    bool *is_label;
    size_t count;
} Values;

static Values sort_values(const PublishedFrame *frame, const ColumnList *others, const Cloud *cloud)
{
    size_t count = OTHERS, capacity = 0;
    for (size_t c = 0; c < others->count; c++) {
        count += others->items[c]->width;
    }
    Values values = {memory_zeroed(count, sizeof(float *)), memory_zeroed(count, sizeof(bool)),
                     count};
    for (size_t k = 0; k < 3; k++) {
        values.columns[NORMAL + k] = cloud->column[NX + k];
    }
    values.columns[HEIGHT] = cloud->column[RIPPLE_HEIGHT];
    columns_reserve(values.columns + VELOCITY, count - VELOCITY, &capacity, cloud->count);
    blends_sort_values(cloud, (const float *)frame->velocity, 3, values.columns + VELOCITY);
    for (size_t c = 0, next = OTHERS; c < others->count; next += others->items[c++]->width) {
        const Column *column = others->items[c];
        const void *stored = published_values(frame, column);
        if (column->type == COLUMN_FLOAT) {
            blends_sort_values(cloud, stored, column->width, values.columns + next);
            continue;
        }
        for (size_t k = 0; k < column->width; k++) {
            values.is_label[next + k] = true;
            for (size_t i = 0; i < cloud->count; i++) {
                values.columns[next + k][i] =
                    ((const uint8_t *)stored)[cloud->tag[i] * column->width + k];
            }
        }
    }
    return values;
}

static void free_values(Values *values)
{
    columns_free(values->columns + VELOCITY, values->count - VELOCITY);
    free(values->columns);
    free(values->is_label);
}

typedef struct {
    const Contour *contour;
    Joined joined;
    uint32_t *numbers; /* in the model, of the joined vertices */
    Model model;
    uint8_t *footing;
    uint32_t *solids;
} Filling;

static void copy_values(Model *model, size_t i, const float *values, size_t step)
{
    model->normal[i] =
        (Vec3){values[NORMAL * step], values[(NORMAL + 1) * step], values[(NORMAL + 2) * step]};
    model->height[i] = values[HEIGHT * step];
    model->velocity[i] = (Vec3){values[VELOCITY * step], values[(VELOCITY + 1) * step],
                                values[(VELOCITY + 2) * step]};
    values += OTHERS * step;
    for (size_t a = 0; a < model->attribute_count; a++) {
        size_t width = (size_t)model->attributes[a].width;
        for (size_t k = 0; k < width; k++, values += step) {
            model->attributes[a].values[i * width + k] = *values;
        }
    }
}

static void fill_run(void *context, size_t begin, size_t end)
{
    const Filling filling = *(const Filling *)context;
    Model model = filling.model;
    for (size_t block = begin; block < end; block++) {
        const BlockMesh mesh = filling.contour->blocks[block];
        const uint32_t *numbers = filling.numbers + filling.joined.first_vertices[block];
        for (size_t slot = 0, free_before = 0; slot < mesh.vertex_count; slot++) {
            bool is_free = mesh.footing[slot] != FOOTING_SOLID;
            uint32_t i = numbers[slot];
            if (i != NO_VERTEX) {
                model.position[i] = mesh.vertices[slot].position;
                filling.solids[i] = mesh.vertices[slot].solid;
                filling.footing[i] = mesh.footing[slot];
                if (is_free) {
                    copy_values(&model, i, mesh.values + free_before, mesh.free_count);
                } else {
                    model.normal[i] = vec3_scale(mesh.outward[slot - free_before], -1);
                }
            }
            free_before += is_free;
        }
    }
}

static void fill_added(const Filling *filling)
{
    const Joined *joined = &filling->joined;
    for (size_t k = joined->block_vertices; k < joined->vertex_count; k++) {
        uint32_t i = filling->numbers[k];
        if (i != NO_VERTEX) {
            filling->model.position[i] = joined->added[k - joined->block_vertices].position;
            filling->solids[i] = joined->added[k - joined->block_vertices].solid;
            filling->footing[i] = FOOTING_SOLID;
            Plane wall;
            solids_plane(filling->contour->field.solids, filling->solids[i], &wall);
            filling->model.normal[i] = vec3_scale(wall.normal, -1);
        }
    }
}

static BlendRule rule_for(const Ripples *ripples, float reach, float *const *values, size_t count)
{
    return (BlendRule){&ripples->cloud,
                       PATCH_WIDTH * ripples->spacing,
                       USUAL_GAP * ripples->spacing,
                       reach,
                       .values = values,
                       .value_count = count};
}

Model mesh_build(const PublishedFrame *frame, const ColumnList *columns, Ripples *ripples,
                 const Solids *solids, ObstacleCache *cache, const Space *space,
                 const MeshOptions *options)
{
    ColumnList others = model_other_columns(columns);
    Values values = sort_values(frame, &others, &ripples->cloud);
    Marching marching = {.is_closed = true,
                         .blend = rule_for(ripples, INFINITY, values.columns, values.count)};
    marching.blend.is_label = values.is_label;
    Contour *contour = contour_trace(
        ripples, solids, cache,
        float_min((float)MESH_VOXEL * ripples->spacing, (float)MESH_LARGEST_VOXEL), &marching);

    Filling filling = {contour, .joined = joined_make(contour, !options->fine_walls)};
    size_t count = 0;
    filling.numbers = debris_remove(contour, &filling.joined, &count);
    filling.footing = memory_alloc(count, sizeof *filling.footing);
    filling.solids = memory_alloc(count, sizeof *filling.solids);
    Model *model = &filling.model;
    *model = model_make(count);
    model_add_columns(model, &others);
    model->is_mesh = true;
    model->buried_points = contour->buried_points;
    model->triangles = filling.joined.triangles;
    model->triangle_count = filling.joined.triangle_count;
    filling.joined.triangles = NULL;
    parallel_for(contour->block_count, GRAIN, fill_run, &filling);
    fill_added(&filling);
    wall_vertices_finish(&(WallVertices){
        &contour->field, model, filling.footing, filling.solids, values.columns + VELOCITY,
        marching.blend.width, (float)(space->cell_size * options->fps), options->overlap});
    for (size_t i = 0; i < count; i++) {
        model->position[i] = space_to_world(space, model->position[i]);
    }
    if (options->for_sea) {
        top_add_labels(model, filling.solids, solids);
    } else if (options->top_only) {
        top_keep_alone(model, filling.solids);
    }
    free(filling.solids);
    free(filling.footing);
    free(filling.numbers);
    joined_free(&filling.joined);
    contour_free(contour);
    free_values(&values);
    return *model;
}

Contour *mesh_find_level(Ripples *ripples, const Solids *solids, ObstacleCache *cache)
{
    Marching marching = {
        .keeps_level = true,
        .blend = rule_for(ripples, SUPPORT_GAP * ripples->spacing, ripples->cloud.column + NX, 3)};
    marching.blend.usual_gap = marching.blend.reach;
    return contour_trace(ripples, solids, cache, ripples->spacing, &marching);
}
