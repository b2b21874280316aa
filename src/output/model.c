#include "output/model.h"

#include "base/memory.h"
#include "base/parallel.h"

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

Model model_of_points(const PublishedFrame *frame, const Ripples *ripples)
{
    Model model = model_make(frame->count);
    model.id = memory_alloc(frame->count, sizeof *model.id);
    for (size_t i = 0; i < frame->count; i++) {
        model.position[i] = frame->position[i];
        model.normal[i] = ripples->normal[i];
        model.velocity[i] = frame->velocity[i];
        model.height[i] = frame->height[i];
        model.id[i] = frame->id[i];
    }
    return model;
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
        for (size_t a = 0; a < model->attribute_count; a++) {
            size_t width = (size_t)model->attributes[a].width;
            for (size_t k = 0; k < width; k++) {
                model->attributes[a].values[i * width + k] =
                    blend_numbers(&blend, carrying->particles->attributes[a].values + k, width);
            }
        }
    }
    blend_free(&blend);
}

void model_carry_attributes(Model *model, const Particles *particles, char *const *names,
                            const Space *space)
{
    model->attribute_count = particles->attribute_count;
    model->attributes = memory_alloc(model->attribute_count, sizeof *model->attributes);
    for (size_t a = 0; a < model->attribute_count; a++) {
        int width = particles->count > 0 ? particles->attributes[a].width : 1;
        model->attributes[a] =
            (ParticleAttribute){memory_copy_text(names[a]), width,
                                memory_zeroed(model->count, (size_t)width * sizeof(float))};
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
