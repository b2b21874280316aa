#include "waves/open_sides.h"

#include "base/memory.h"
#include "geometry/axis.h"
#include "geometry/quantiles.h"

enum {
    LEVEL_SIDES = 4
};

/* Cosines with the up axis: the most for an upright wall, and the least for the liquid's top. */
static const float UPRIGHT = 0.5F, LEVEL = 0.7F;
/* Cells. A side with no wall has the domain's far beyond this. */
static const float NO_WALL = 1e4F;
/* The damping rises as the square of the depth into the band, so a wave that crosses it and comes
 * back at the crests' speed is left with exp(−2/3 of this). More would itself reflect long waves.
 */
static const float ABSORPTION = 5;

bool open_sides_include(const Solids *solids, size_t which)
{
    Plane wall;
    return solids_plane(solids, which, &wall) &&
           fabsf(vec3_dot(wall.normal, solids_up(solids))) < UPRIGHT;
}

static bool lies_within(const Plane *planes, size_t count, Vec3 position)
{
    bool is_within = true;
    for (size_t k = 0; k < count; k++) {
        is_within &= plane_distance(planes[k], position) > 0;
    }
    return is_within;
}

/* Where the liquid's top ends in a direction. */
static Plane edge_of_top(const SurfaceFrame *surface, Vec3 up, Vec3 outward)
{
    float *along = memory_alloc(surface->count, sizeof *along);
    size_t count = 0;
    for (size_t i = 0; i < surface->count; i++) {
        along[count] = vec3_dot(columns_get(surface->column, i), outward);
        count += vec3_dot((Vec3){surface->nx[i], surface->ny[i], surface->nz[i]}, up) > LEVEL;
    }
    Plane edge = {vec3_scale(outward, -1), -quantiles_find(along, count).high};
    free(along);
    return edge;
}

OpenSides open_sides_find(const SurfaceFrame *surface, const Solids *solids, float width,
                          float speed)
{
    if (width <= 0 || !solids || surface->count == 0) {
        return (OpenSides){0};
    }
    size_t wall_count = 0;
    const uint32_t *walls = solids_walls(solids, &wall_count);
    OpenSides sides = {memory_alloc(wall_count + LEVEL_SIDES, sizeof(Plane)), 0, width,
                       ABSORPTION * speed / width};
    for (size_t k = 0; k < wall_count; k++) {
        solids_plane(solids, walls[k], &sides.planes[sides.count]);
        sides.count += open_sides_include(solids, walls[k]);
    }
    const size_t upright_count = sides.count;
    const Vec3 up = solids_up(solids), inside = columns_get(surface->column, surface->count / 2);
    for (int side = 0; side < LEVEL_SIDES; side++) {
        Vec3 outward = vec3_along_axis((vec3_main_axis(up) + 1 + side / 2) % 3, side % 2 ? 1 : -1);
        if (lies_within(sides.planes, upright_count, vec3_step(inside, outward, NO_WALL))) {
            sides.planes[sides.count++] = edge_of_top(surface, up, outward);
        }
    }
    return sides;
}

void open_sides_free(OpenSides *sides)
{
    free(sides->planes);
    *sides = (OpenSides){0};
}

float open_sides_source_share(const OpenSides *sides, Vec3 position)
{
    float share = 1;
    for (size_t k = 0; k < sides->count; k++) {
        share *= smoothstep(plane_distance(sides->planes[k], position), 0, sides->width);
    }
    return share;
}

/* Height and rate are damped alike, which keeps their ratio in a travelling wave, so that the band
 * itself reflects little. */
float open_sides_share_kept(const OpenSides *sides, Vec3 position)
{
    float damping = 0;
    for (size_t k = 0; k < sides->count; k++) {
        float depth =
            float_clamp(1 - plane_distance(sides->planes[k], position) / sides->width, 0, 1);
        damping += sides->damping * depth * depth;
    }
    /* About exp(−damping), with the same bits on every machine. */
    return 1 / (1 + damping * (1 + 0.5F * damping));
}
