#include "ocean/sea_values.h"

#include <string.h>

enum {
    MOST_WIDTH = 4
};

/* A column gets a prefix if a carried attribute has its name, which then stands for it too. */
static bool is_column(const Model *model, size_t a, const char *name)
{
    const char *own = model->attributes[a].name;
    size_t prefix = strlen("surface_");
    return strcmp(strncmp(own, "surface_", prefix) == 0 ? own + prefix : own, name) == 0;
}

static void find_rim_mean(const OpenMesh *mesh, const ParticleAttribute *attribute, float *mean)
{
    const size_t width = (size_t)attribute->width;
    double sums[MOST_WIDTH] = {0}, count = 0;
    for (size_t i = 0; i < mesh->model->count; i++) {
        for (size_t k = 0; k < width && mesh->role[i] == ROLE_RIM; k++) {
            sums[k] += attribute->values[i * width + k];
        }
        count += mesh->role[i] == ROLE_RIM;
    }
    for (size_t k = 0; k < width; k++) {
        mean[k] = count > 0 ? (float)(sums[k] / count) : 0;
    }
}

static void ease_attribute(const OpenMesh *mesh, const SeaSurface *sea, const float *shares,
                           size_t a)
{
    const Model *model = mesh->model;
    const ParticleAttribute *attribute = &model->attributes[a];
    const size_t width = (size_t)attribute->width;
    const bool is_rest =
        width == 3 && (is_column(model, a, "rest") || is_column(model, a, "rest2"));
    float own[MOST_WIDTH] = {0};
    if (!is_column(model, a, "foam") && !is_column(model, a, "curvature")) {
        find_rim_mean(mesh, attribute, own);
    }
    for (size_t i = 0; i < model->count; i++) {
        if (is_rest) {
            Vec3 world = upright_undo(sea->up, model->position[i]);
            memcpy(own, &world, sizeof world);
        }
        for (size_t k = 0; k < width && shares[i] < 1; k++) {
            float *value = &attribute->values[i * width + k];
            *value = own[k] + shares[i] * (*value - own[k]);
        }
    }
}

void sea_values_ease(const OpenMesh *mesh, const SeaSurface *sea)
{
    const Model *model = mesh->model;
    float *shares = memory_alloc(model->count, sizeof *shares);
    for (size_t i = 0; i < model->count; i++) {
        shares[i] = rim_easing(&sea->rim, flat_of(model->position[i])).share;
    }
    for (size_t a = 0; a < model->attribute_count; a++) {
        ease_attribute(mesh, sea, shares, a);
    }
    free(shares);
}
