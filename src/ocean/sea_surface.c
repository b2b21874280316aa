#include "ocean/sea_surface.h"

#include "base/parallel.h"

enum {
    GRAIN = 4096
};

static const Vec3 UP = {0, 0, 1};

static void map_vectors(Model *model, int up, Vec3 (*map)(int, Vec3))
{
    Vec3 *const arrays[] = {model->position, model->normal, model->velocity};
    for (size_t a = 0; a < 3; a++) {
        for (size_t i = 0; arrays[a] && i < model->count; i++) {
            arrays[a][i] = map(up, arrays[a][i]);
        }
    }
}

void sea_surface_turn(const SeaSurface *sea, Model *model)
{
    map_vectors(model, sea->up, upright_turn);
}

void sea_surface_turn_back(const SeaSurface *sea, Model *model)
{
    map_vectors(model, sea->up, upright_undo);
}

/* The normal of a surface once heights with this slope are added to it. */
static Vec3 sheared(Vec3 normal, const float slope[2], float scale)
{
    return vec3_unit(vec3_step(normal, (Vec3){slope[0], slope[1], 0}, -scale * normal.z), UP);
}

float sea_surface_ease(const SeaSurface *sea, Model *model, size_t i)
{
    Easing easing = rim_easing(&sea->rim, flat_of(model->position[i]));
    if (easing.share == 1) {
        return 1;
    }
    double above = model->position[i].z - sea->level;
    model->position[i].z = (float)(sea->level + easing.share * above);
    if (model->normal) {
        Vec3 flatter = vec3_step(UP, vec3_sub(model->normal[i], UP), easing.share);
        model->normal[i] = sheared(flatter, easing.slope, (float)above);
    }
    if (model->velocity) {
        model->velocity[i] = vec3_scale(model->velocity[i], easing.share);
    }
    if (model->height) {
        model->height[i] *= easing.share;
    }
    return easing.share;
}

typedef struct {
    const SeaSurface *sea;
    Model *model;
    const bool *held;
} Lifting;

static void lift_run(void *context, size_t begin, size_t end)
{
    const Lifting *lifting = context;
    const SeaSurface *sea = lifting->sea;
    Model *model = lifting->model;
    for (size_t i = begin; i < end; i++) {
        if ((lifting->held && lifting->held[i]) || isnan(model->position[i].x)) {
            continue;
        }
        Flat place = flat_of(model->position[i]);
        WindSample wave = wind_frame_sample(
            sea->waves, place, grading_spacing(&sea->grading, rim_distance(&sea->rim, place)));
        model->position[i].z += wave.height;
        if (model->normal) {
            model->normal[i] = sheared(model->normal[i], wave.shaded_slope, 1);
        }
        if (model->velocity) {
            Vec3 *velocity = &model->velocity[i];
            velocity->z += wave.rate + velocity->x * wave.slope[0] + velocity->y * wave.slope[1];
        }
    }
}

void sea_surface_lift(const SeaSurface *sea, Model *model, const bool *held)
{
    parallel_for(sea->waves ? model->count : 0, GRAIN, lift_run, &(Lifting){sea, model, held});
}

void sea_surface_carry(const SeaSurface *sea, Model *points, float *fading)
{
    sea_surface_turn(sea, points);
    for (size_t i = 0; i < points->count; i++) {
        float share = sea_surface_ease(sea, points, i);
        if (fading) {
            fading[i] *= share;
        }
    }
    sea_surface_lift(sea, points, NULL);
    sea_surface_turn_back(sea, points);
}
