#include "output/preview/waterline.h"

#include "output/preview/shade_kernels.h"

/* Cells. The surface has no points in a narrower gap between the liquid and a wall. */
static const float GRAZING_GAP = 1;
/* Spacings. A wider tile may hide a part of the waterline between its corners. */
static const float WIDEST_TILE = 2.5F;

enum {
    CORNERS = BIN_TILES + 1,
    ALL_CORNERS = CORNERS * CORNERS
};

/* What a ray meets as it enters. A tile has the bits of its corners. */
enum {
    MISSES = 1,
    DRY = 2,
    GRAZES = 4,
    WET = 8,
    TOO_WIDE = 16
};

typedef struct {
    const Contour *liquid;
    Vec3 eye;
    float spacing;
    LevelCursor cursor;
} Probe;

/* Where the surface grazes a wall its points end short of it, and a ray through that gap meets
 * liquid but no disc. */
static unsigned probe_ray(Probe *probe, Vec3 ray, float enter, float facing, float depth)
{
    float level = contour_level(probe->liquid, vec3_step(probe->eye, ray, enter), &probe->cursor);
    if (level < 0) {
        return WET;
    }
    float end = float_min(enter + GRAZING_GAP / float_max(facing, 0.25F), depth - probe->spacing);
    /* Far from the eye, a step can be lost in rounding. */
    float least_step = float_max(probe->spacing, 1e-6F * enter);
    for (float along = enter; (along += float_max(0.9F * level, least_step)) < end;) {
        level = contour_level(probe->liquid, vec3_step(probe->eye, ray, along), &probe->cursor);
        if (level < 0) {
            return GRAZES;
        }
    }
    return DRY;
}

static void probe_corners(Probe *probe, const Scenery *scenery, const Camera *camera,
                          const Bin *bin, unsigned *kinds)
{
    float x[ALL_CORNERS], y[ALL_CORNERS], z[ALL_CORNERS], enter[ALL_CORNERS], facing[ALL_CORNERS];
    float *const rays[3] = {x, y, z};
    for (int k = 0; k < ALL_CORNERS; k++) {
        columns_set(rays, (size_t)k,
                    camera_ray(camera, bin->left + k % CORNERS * TILE_SIDE,
                               bin->top + k / CORNERS * TILE_SIDE));
    }
    KERNELS_PICK(shade_kernels)->enter_tank(scenery, camera->eye, rays, ALL_CORNERS, enter, facing);
    Vec3 farthest = vec3_max(vec3_sub(scenery->tank.max, camera->eye),
                             vec3_sub(camera->eye, scenery->tank.min));
    for (size_t k = 0; k < ALL_CORNERS; k++) {
        bool enters = enter[k] > 0 && enter[k] < INFINITY;
        kinds[k] =
            enters ? probe_ray(probe, columns_get(rays, k), enter[k], facing[k], INFINITY) : MISSES;
        float distance = enter[k] < INFINITY ? enter[k] : vec3_length(farthest);
        kinds[k] |=
            TILE_SIDE * distance > WIDEST_TILE * probe->spacing * camera->focal ? TOO_WIDE : 0;
    }
}

static void mark_samples(Probe *probe, const Bin *bin, size_t first, unsigned kinds)
{
    float *const *column = bin->column;
    for (size_t i = first; i < first + TILE_SAMPLES; i++) {
        float enter = column[SAMPLE_ENTER][i];
        bool is_wet = enter > 0 && enter < column[SAMPLE_END][i];
        if (is_wet && kinds != WET) {
            Vec3 ray = columns_get(column + SAMPLE_RAY, i);
            is_wet =
                probe_ray(probe, ray, enter, -vec3_dot(ray, columns_get(column + SAMPLE_WALL, i)),
                          column[SAMPLE_DEPTH][i]) != DRY;
        }
        column[SAMPLE_IS_WET][i] = is_wet;
    }
}

void waterline_mark(const Contour *liquid, const Scenery *scenery, const Camera *camera,
                    const Bin *bin)
{
    Probe probe = {.liquid = liquid, .eye = camera->eye, .spacing = liquid->field.points->spacing};
    unsigned corners[ALL_CORNERS];
    probe_corners(&probe, scenery, camera, bin, corners);
    for (size_t tile = 0; tile < (size_t)BIN_TILES * BIN_TILES; tile++) {
        const unsigned *corner = corners + tile % BIN_TILES + tile / BIN_TILES * CORNERS;
        unsigned kinds = corner[0] | corner[1] | corner[CORNERS] | corner[CORNERS + 1];
        if (kinds & ~(unsigned)(MISSES | DRY)) {
            mark_samples(&probe, bin, tile * TILE_SAMPLES, kinds);
        }
    }
}
