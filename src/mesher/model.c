#include "mesher/model.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/settings.h"

enum {
    GRAIN = 1024
};

/* Cells. Particles usually lie half a cell apart. */
static const float PARTICLE_SPACING = 0.5F;
static const float ATTRIBUTE_WIDTH = 0.9F, USUAL_GAP = 1;

Model model_make(size_t count)
{
    return (Model){.count = count,
                   .position = memory_alloc(count, sizeof(Vec3)),
                   .normal = memory_alloc(count, sizeof(Vec3)),
                   .velocity = memory_alloc(count, sizeof(Vec3)),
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

/* Columns come after the carried attributes, so the last of the name is the one. */
const ParticleAttribute *model_own_column(const Model *model, const char *name)
{
    const ParticleAttribute *found = NULL;
    for (size_t a = 0; a < model->attribute_count; a++) {
        const char *own = model->attributes[a].name;
        while (strncmp(own, "surface_", strlen("surface_")) == 0) {
            own += strlen("surface_");
        }
        if (strcmp(own, name) == 0 && model->attributes[a].width == 1) {
            found = &model->attributes[a];
        }
    }
    return found;
}

/* NULL if there is no such column. */
static void *copy_column(const PublishedFrame *frame, const ColumnList *columns, const char *name)
{
    const Column *column = columns_find(columns, name);
    return column ? memory_copy(published_values(frame, column), frame->count,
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
        model.normal = copy_column(frame, columns, "normal");
        for (size_t i = 0; i < ripples->cloud.count; i++) {
            model.normal[ripples->cloud.tag[i]] = columns_get(ripples->cloud.column + NX, i);
        }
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

static void keep_rows(void *values, size_t size, const uint32_t *numbers, size_t count)
{
    for (size_t i = 0; i < count && values; i++) {
        if (numbers[i] < i) {
            memcpy((char *)values + numbers[i] * size, (char *)values + i * size, size);
        }
    }
}

void model_keep_rows(Model *model, const uint32_t *numbers)
{
    keep_rows(model->position, sizeof(Vec3), numbers, model->count);
    keep_rows(model->normal, sizeof(Vec3), numbers, model->count);
    keep_rows(model->velocity, sizeof(Vec3), numbers, model->count);
    keep_rows(model->height, sizeof(float), numbers, model->count);
    keep_rows(model->id, sizeof(uint64_t), numbers, model->count);
    keep_rows(model->fade, sizeof(float), numbers, model->count);
    for (size_t a = 0; a < model->attribute_count; a++) {
        keep_rows(model->attributes[a].values, (size_t)model->attributes[a].width * sizeof(float),
                  numbers, model->count);
    }
    while (model->count > 0 && numbers[model->count - 1] == UINT32_MAX) {
        model->count--;
    }
    model->count = model->count > 0 ? numbers[model->count - 1] + 1 : 0;
}

void model_drop_triangles(Model *mesh)
{
    uint32_t *numbers = memory_zeroed(mesh->count, sizeof *numbers), used = 0;
    size_t kept = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        for (size_t k = 0; k < 3 && mesh->triangles[t][0] != UINT32_MAX; k++) {
            numbers[mesh->triangles[kept][k] = mesh->triangles[t][k]] = 1;
        }
        kept += mesh->triangles[t][0] != UINT32_MAX;
    }
    for (size_t i = 0; i < mesh->count; i++) {
        numbers[i] = numbers[i] ? used++ : UINT32_MAX;
    }
    for (size_t corner = 0; corner < 3 * kept; corner++) {
        mesh->triangles[corner / 3][corner % 3] = numbers[mesh->triangles[corner / 3][corner % 3]];
    }
    model_keep_rows(mesh, numbers);
    mesh->triangle_count = kept;
    free(numbers);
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
    free(model->fade);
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

typedef struct {
    Model *model;
    const Space *space;
    const Particles *particles;
    float seconds, share;
    BlendRule rule;
} Carrying;

static void carry_run(void *context, size_t begin, size_t end)
{
    const Carrying *carrying = context;
    const Model *model = carrying->model;
    Blends blends = {0};
    blends_resize(&blends, end - begin, carrying->rule.value_count);
    for (size_t i = begin; i < end; i++) {
        Vec3 world = carrying->seconds != 0 && model->velocity
                         ? vec3_step(model->position[i], model->velocity[i], carrying->seconds)
                         : model->position[i];
        columns_set(blends.column, i - begin,
                    space_to_cells(carrying->space, world.x, world.y, world.z));
    }
    blends_find(&blends, &carrying->rule);
    float *const *column = blends.column + BLEND_VALUES;
    for (size_t a = 0; a < carrying->particles->attribute_count; a++) {
        size_t width = (size_t)model->attributes[a].width;
        size_t given = (size_t)carrying->particles->attributes[a].width;
        for (size_t k = 0; k < width && k < given; k++) {
            for (size_t i = begin; i < end; i++) {
                float *value = &model->attributes[a].values[i * width + k];
                float blend = column[k][i - begin];
                *value = carrying->share < 1 ? *value + carrying->share * (blend - *value) : blend;
            }
        }
        column += given;
    }
    blends_free(&blends);
}

void model_carry_attributes(Model *model, const Particles *particles, const Space *space,
                            float seconds, float share)
{
    Cloud cloud = {.width = 3};
    cloud_resize(&cloud, particles->count);
    for (size_t i = 0; i < particles->count; i++) {
        columns_set(cloud.column, i,
                    space_to_cells(space, particles->x[i], particles->y[i], particles->z[i]));
    }
    blends_index_cloud(&cloud, 3, PARTICLE_SPACING);
    size_t width = 0, capacity = 0;
    for (size_t a = 0; a < particles->attribute_count; a++) {
        width += (size_t)particles->attributes[a].width;
    }
    float **values = memory_zeroed(width, sizeof *values), **next = values;
    columns_reserve(values, width, &capacity, cloud.count);
    for (size_t a = 0; a < particles->attribute_count; next += particles->attributes[a++].width) {
        blends_sort_values(&cloud, particles->attributes[a].values,
                           (size_t)particles->attributes[a].width, next);
    }
    Carrying carrying = {
        model,
        space,
        particles,
        seconds,
        share,
        {&cloud, ATTRIBUTE_WIDTH, USUAL_GAP, INFINITY, .values = values, .value_count = width}};
    parallel_for(cloud.count > 0 ? model->count : 0, GRAIN, carry_run, &carrying);
    columns_free(values, width);
    free(values);
    cloud_free(&cloud);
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

void model_add_carried(Model *model, const Particles *particles, char *const *names)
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
}
