#include "view/particles.h"

#include "base/memory.h"
#include "base/random.h"
#include "whitewater/settings.h"

/* Of the detail: the diameter to which small particles are grown. */
static const float LEAST_WIDTH = 0.25F;
/* The smallest share that is kept. */
static const float SPARSEST = 1.0F / 16;

/* The water's level, which mirrors them: that of the foam and bubbles, or else of the lowest. */
static float find_level(const View *view, const Vec3 *position, const float *kind, size_t count)
{
    double sum = 0, afloat = 0;
    float lowest = INFINITY;
    for (size_t i = 0; i < count; i++) {
        float height = vec3_dot(view_cells(view, position[i]), view->up);
        bool is_afloat = kind && ((int)kind[i] == KIND_FOAM || (int)kind[i] == KIND_BUBBLE);
        sum += is_afloat ? height : 0;
        afloat += is_afloat;
        lowest = float_min(height, lowest);
    }
    return afloat > 0 ? (float)(sum / afloat) : lowest;
}

/* What a particle's area is multiplied by, if a share is to be kept. It falls to 0 as its own
 * `chance` passes from half of that share to one and a half, and its mean over all chances is 1. */
static float area_gain(float share, float chance)
{
    float over = float_max(1.5F * share - 1, 0);
    float mean = share < 2 ? share - over * over / (2 * share) : 1;
    return float_clamp(1.5F - chance / share, 0, 1) / mean;
}

static float *values_of(const Model *points, const char *name)
{
    const ParticleAttribute *column = model_own_column(points, name);
    return column ? column->values : NULL;
}

void view_thin_particles(const View *view, Model *points)
{
    const Vec3 *position = points->position;
    float *radius = values_of(points, "radius"), *density = values_of(points, "density");
    float level = find_level(view, position, values_of(points, "kind"), points->count);
    uint32_t *numbers = memory_alloc(points->count, sizeof *numbers), kept = 0;
    for (size_t i = 0; i < points->count; i++) {
        Vec3 place = view_cells(view, position[i]);
        float cells = radius ? radius[i] / (float)view->space->cell_size : 0;
        float rise = 2 * (level - vec3_dot(place, view->up));
        /* A puff is wide, so it is its nearest side that counts. */
        Vec3 nearest = density ? view_towards(view, place, 2 * cells) : place;
        float gain = view_share(view, nearest, rise);
        if (gain > 0 && radius && !density && view->detail > 0) {
            float width = 2 * cells / (LEAST_WIDTH * view_detail_at(view, place));
            uint64_t seed = points->id[i];
            gain *= area_gain(float_clamp(width * width, SPARSEST, 2), random_unit(&seed));
        }
        numbers[i] = gain > 0 ? kept++ : UINT32_MAX;
        if (density) {
            density[i] *= gain;
        } else if (radius) {
            radius[i] *= sqrtf(gain);
        }
    }
    model_keep_rows(points, numbers);
    free(numbers);
}
