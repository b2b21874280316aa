#include "output/ripples.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 1024
};

/* Spacings. The slope comes mostly from the first ring of neighbours. */
static const float SLOPE_RADIUS = 1.9F;
static const float PATCH_WIDTH = 1.6F;
/* Holds the slope at 0 along a direction that has no neighbours. A full ring weighs about 2. */
static const float SLOPE_DAMPING = 0.02F;
/* An even cover has at most this many points within SLOPE_RADIUS. Along a thread they stay a
 * spacing apart however they crowd around it, so their own spacing is at least the second share. */
static const float MOST_EVEN_NEIGHBOURS = 17, LEAST_SPACING = 0.6F;

typedef struct {
    Ripples *points;
    const float *height; /* world units; NULL for the smooth surface */
    float cells_per_unit;
} Fitting;

/* Tilts the smooth normal by the least-squares gradient of the heights around a point. */
static Vec3 fit_normal(const Fitting *fitting, size_t point, const IndexList *neighbours)
{
    const Ripples *points = fitting->points;
    Vec3 normal = points->smooth_normal[point];
    Vec3 aside = fabsf(normal.x) < 0.7F ? (Vec3){1, 0, 0} : (Vec3){0, 1, 0};
    Vec3 u_axis = vec3_unit(vec3_cross(normal, aside), aside);
    Vec3 v_axis = vec3_cross(normal, u_axis);
    float uu = SLOPE_DAMPING;
    float vv = SLOPE_DAMPING;
    float uv = 0;
    float uh = 0;
    float vh = 0;
    for (size_t i = 0; i < neighbours->count; i++) {
        uint32_t other = neighbours->items[i];
        Vec3 offset = vec3_scale(vec3_sub(points->position[other], points->position[point]),
                                 1 / points->spacing);
        float weight = (1 - vec3_dot(offset, offset) / (SLOPE_RADIUS * SLOPE_RADIUS)) *
                       float_max(vec3_dot(normal, points->smooth_normal[other]), 0);
        float u = vec3_dot(offset, u_axis);
        float v = vec3_dot(offset, v_axis);
        float rise = fitting->height[other] - fitting->height[point];
        uu += weight * u * u;
        uv += weight * u * v;
        vv += weight * v * v;
        uh += weight * u * rise;
        vh += weight * v * rise;
    }
    float scale = fitting->cells_per_unit / points->spacing / (uu * vv - uv * uv);
    Vec3 tilted = vec3_step(normal, u_axis, (uv * vh - vv * uh) * scale);
    return vec3_unit(vec3_step(tilted, v_axis, (uv * uh - uu * vh) * scale), normal);
}

static void fit_normals(void *context, size_t begin, size_t end)
{
    const Fitting *fitting = context;
    Ripples *points = fitting->points;
    IndexList neighbours = {0};
    for (size_t i = begin; i < end; i++) {
        point_index_within(&points->index, points->position[i], SLOPE_RADIUS * points->spacing,
                           &neighbours);
        float facing = 0;
        for (size_t k = 0; k < neighbours.count; k++) {
            facing +=
                vec3_dot(points->smooth_normal[i], points->smooth_normal[neighbours.items[k]]) > 0
                    ? 1.0F
                    : 0.0F;
        }
        points->own_spacing[i] =
            points->spacing * float_clamp(sqrtf(MOST_EVEN_NEIGHBOURS / facing), LEAST_SPACING, 1);
        if (fitting->height) {
            points->normal[i] = fit_normal(fitting, i, &neighbours);
        }
    }
    free(neighbours.items);
}

Ripples ripples_make(const PublishedFrame *frame, const Space *space, float spacing, bool waves)
{
    Ripples points = {.count = frame->count, .spacing = spacing, .smooth_normal = frame->normal};
    points.position = memory_alloc(frame->count, sizeof(Vec3));
    points.normal = memory_alloc(frame->count, sizeof(Vec3));
    points.own_spacing = memory_alloc(frame->count, sizeof(float));
    Fitting fitting = {&points, waves ? frame->height : NULL, (float)(1 / space->cell_size)};
    for (size_t i = 0; i < frame->count; i++) {
        Vec3 position = frame->position[i];
        float undone = waves ? 0 : -frame->height[i] * fitting.cells_per_unit;
        points.position[i] = vec3_step(space_to_cells(space, position.x, position.y, position.z),
                                       frame->normal[i], undone);
        points.normal[i] = frame->normal[i];
    }
    points.index = point_index_make(points.position, points.count, spacing);
    parallel_for(points.count, GRAIN, fit_normals, &fitting);
    return points;
}

void ripples_free(Ripples *points)
{
    point_index_free(&points->index);
    free(points->position);
    free(points->normal);
    free(points->own_spacing);
    *points = (Ripples){0};
}

bool ripples_distance(const Ripples *points, Vec3 position, float reach, Blend *scratch,
                      float *distance)
{
    if (!point_index_blend(&points->index, position, PATCH_WIDTH * points->spacing, reach,
                           scratch)) {
        return false;
    }
    *distance = 0;
    for (size_t i = 0; i < scratch->rows.count; i++) {
        uint32_t point = scratch->rows.items[i];
        Vec3 offset = vec3_sub(position, points->position[point]);
        *distance += scratch->weights[i] * vec3_dot(offset, points->normal[point]);
    }
    return true;
}
