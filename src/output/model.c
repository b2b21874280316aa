#include "output/model.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/settings.h"

enum {
    GRAIN = 1024
};

/* Cells. Particles usually lie half a cell apart. */
static const float PARTICLE_SPACING = 0.5F;
static const float ATTRIBUTE_WIDTH = 0.9F;

Model model_make(size_t count)
{
    return (Model){.count = count,
                   .position = memory_zeroed(count, sizeof(Vec3)),
                   .normal = memory_zeroed(count, sizeof(Vec3)),
                   .velocity = memory_zeroed(count, sizeof(Vec3)),
                   .height = memory_zeroed(count, sizeof(float))};
}

ColumnList model_other_columns(const ColumnList *columns)
{
    ColumnList others = {.stage = columns->stage};
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        bool is_of_surface =
            columns->stage == STAGE_SURFACE && (column == columns_find(columns, "normal") ||
                                                column == columns_find(columns, "height"));
        if (!is_of_surface && column->type != COLUMN_ID &&
            column != columns_find(columns, "position") &&
            column != columns_find(columns, "velocity")) {
            others.items[others.count++] = column;
        }
    }
    return others;
}

static ParticleAttribute zero_attribute(const Model *model, const char *name, int width)
{
    return (ParticleAttribute){memory_copy_text(name), width,
                               memory_zeroed(model->count, (size_t)width * sizeof(float))};
}

void model_add_columns(Model *model, const ColumnList *others)
{
    model->attribute_count = others->count;
    model->attributes = memory_alloc(others->count, sizeof *model->attributes);
    for (size_t c = 0; c < others->count; c++) {
        model->attributes[c] =
            zero_attribute(model, others->items[c]->name, (int)others->items[c]->width);
    }
}

static void *copy_of(const void *values, size_t count, size_t size)
{
    void *copy = memory_alloc(count, size);
    return count > 0 ? memcpy(copy, values, count * size) : copy;
}

/* NULL if there is no such column. */
static void *copy_column(const PublishedFrame *frame, const ColumnList *columns, const char *name)
{
    const Column *column = columns_find(columns, name);
    return column ? copy_of(published_values(frame, column), frame->count,
                            (size_t)column->type * column->width)
                  : NULL;
}

Model model_of_points(const PublishedFrame *frame, const ColumnList *columns,
                      const Ripples *ripples)
{
    Model model = {.count = frame->count,
                   .position = copy_column(frame, columns, "position"),
                   .velocity = copy_column(frame, columns, "velocity"),
                   .id = copy_column(frame, columns, "id")};
    if (ripples) {
        model.normal = copy_of(ripples->normal, frame->count, sizeof(Vec3));
        model.height = copy_column(frame, columns, "height");
    }
    ColumnList others = model_other_columns(columns);
    model_add_columns(&model, &others);
    for (size_t c = 0; c < others.count; c++) {
        const void *values = published_values(frame, others.items[c]);
        bool is_float = others.items[c]->type == COLUMN_FLOAT;
        for (size_t i = 0; i < frame->count * others.items[c]->width; i++) {
            model.attributes[c].values[i] =
                is_float ? ((const float *)values)[i] : (float)((const uint8_t *)values)[i];
        }
    }
    return model;
}

void model_name_for_houdini(Model *model)
{
    static const char *const WEIGHTS[KIND_COUNT] = {"spray", "foam", "bubble", "droplet"};
    size_t columns = model->attribute_count;
    model->attributes =
        memory_resize(model->attributes, columns + KIND_COUNT, sizeof *model->attributes);
    for (ParticleAttribute *column = model->attributes; column < model->attributes + columns;
         column++) {
        if (strcmp(column->name, "radius") == 0) {
            free(column->name);
            column->name = memory_copy_text("pscale");
        }
        for (int kind = 0; kind < KIND_COUNT && strcmp(column->name, "kind") == 0; kind++) {
            ParticleAttribute weight = zero_attribute(model, WEIGHTS[kind], 1);
            for (size_t i = 0; i < model->count; i++) {
                weight.values[i] = column->values[i] == (float)kind ? 1.0F : 0.0F;
            }
            model->attributes[model->attribute_count++] = weight;
        }
    }
}

void model_free(Model *model)
{
    for (size_t i = 0; i < model->attribute_count; i++) {
        free(model->attributes[i].name);
        free(model->attributes[i].values);
    }
    free(model->attributes);
    free(model->position);
    free(model->normal);
    free(model->velocity);
    free(model->height);
    free(model->id);
    free(model->triangles);
    *model = (Model){0};
}

Box model_bounds(const Model *model, const float *widths)
{
    Box box = box_empty();
    for (size_t i = 0; i < model->count; i++) {
        float radius = widths ? widths[i] / 2 : 0;
        box = box_with(box, vec3_step(model->position[i], (Vec3){1, 1, 1}, -radius));
        box = box_with(box, vec3_step(model->position[i], (Vec3){1, 1, 1}, radius));
    }
    return box;
}

Vec3 *model_vertex_areas(const Model *mesh)
{
    Vec3 *areas = memory_zeroed(mesh->count, sizeof *areas);
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const uint32_t *corner = mesh->triangles[t];
        Vec3 first = mesh->position[corner[0]];
        Vec3 doubled = vec3_cross(vec3_sub(mesh->position[corner[1]], first),
                                  vec3_sub(mesh->position[corner[2]], first));
        for (int k = 0; k < 3; k++) {
            areas[corner[k]] = vec3_step(areas[corner[k]], doubled, 1.0F / 6);
        }
    }
    return areas;
}

typedef struct {
    Model *model;
    const Particles *particles;
    const Space *space;
    PointIndex index;
} Carrying;

static void carry_run(void *context, size_t begin, size_t end)
{
    const Carrying *carrying = context;
    const Model *model = carrying->model;
    Blend blend = {0};
    for (size_t i = begin; i < end; i++) {
        Vec3 world = model->position[i];
        Vec3 position = space_to_cells(carrying->space, world.x, world.y, world.z);
        if (!point_index_blend(&carrying->index, position, ATTRIBUTE_WIDTH, INFINITY, &blend)) {
            continue;
        }
        for (size_t a = 0; a < carrying->particles->attribute_count; a++) {
            size_t width = (size_t)model->attributes[a].width;
            for (size_t k = 0; k < width; k++) {
                model->attributes[a].values[i * width + k] =
                    blend_numbers(&blend, carrying->particles->attributes[a].values + k, width);
            }
        }
    }
    blend_free(&blend);
}

static void make_name_unique(ParticleAttribute *attributes, size_t last)
{
    for (size_t a = 0; a < last;) {
        bool is_taken = strcmp(attributes[a].name, attributes[last].name) == 0;
        if (is_taken) {
            char *longer = memory_format("surface_%s", attributes[last].name);
            free(attributes[last].name);
            attributes[last].name = longer;
        }
        a = is_taken ? 0 : a + 1;
    }
}

void model_carry_attributes(Model *model, const Particles *particles, char *const *names,
                            const Space *space)
{
    size_t carried = particles->attribute_count, columns = model->attribute_count;
    model->attribute_count += carried;
    model->attributes =
        memory_resize(model->attributes, model->attribute_count, sizeof *model->attributes);
    memmove(model->attributes + carried, model->attributes, columns * sizeof *model->attributes);
    for (size_t a = 0; a < carried; a++) {
        model->attributes[a] = zero_attribute(model, names[a], particles->attributes[a].width);
    }
    for (size_t a = carried; a < model->attribute_count; a++) {
        make_name_unique(model->attributes, a);
    }
    Vec3 *cells = memory_alloc(particles->count, sizeof *cells);
    for (size_t i = 0; i < particles->count; i++) {
        cells[i] = space_to_cells(space, particles->x[i], particles->y[i], particles->z[i]);
    }
    Carrying carrying = {model, particles, space,
                         point_index_make(cells, particles->count, PARTICLE_SPACING)};
    parallel_for(model->count, GRAIN, carry_run, &carrying);
    point_index_free(&carrying.index);
    free(cells);
}
