#include "ocean/outline.h"

#include "base/memory.h"
#include "geometry/columns.h"
#include "geometry/quantiles.h"

/* Cosines with the up axis: the least for the top, and the most for a side. */
static const float LEVEL = 0.7F, UPRIGHT = 0.3F;
/* Cells: how far from the level the top may lie, and how far from its edge a side. */
static const float NEAR_LEVEL = 4, NEAR_EDGE = 2;
/* Cells below the level from which a steep surface is no wave. */
static const float UNDER_WAVES = 1;

/* In cells, with z up. */
static Vec3 smooth_position(const PublishedFrame *surface, size_t i, const Space *space, int up)
{
    Vec3 world = vec3_step(surface->position[i], surface->normal[i], -surface->height[i]);
    return upright_turn(up, space_to_cells(space, world.x, world.y, world.z));
}

static size_t keep_near_level(float *const *xyz, size_t count, float level)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        columns_set(xyz, kept, columns_get(xyz, i));
        kept += fabsf(xyz[2][i] - level) < NEAR_LEVEL;
    }
    return kept;
}

static size_t count_on_sides(const PublishedFrame *surface, const Space *space, int up, Box top)
{
    Box inner = box_grown(top, -NEAR_EDGE);
    size_t count = 0;
    for (size_t i = 0; i < surface->count; i++) {
        Vec3 at = smooth_position(surface, i, space, up);
        bool is_near_edge =
            at.x < inner.min.x || at.x > inner.max.x || at.y < inner.min.y || at.y > inner.max.y;
        count += is_near_edge && at.z < top.min.z - UNDER_WAVES &&
                 fabsf(upright_turn(up, surface->normal[i]).z) < UPRIGHT;
    }
    return count;
}

Outline outline_measure(const PublishedFrame *surface, const Space *space, int up, double spacing)
{
    float *xyz[3] = {0};
    size_t capacity = 0, count = 0;
    columns_reserve(xyz, 3, &capacity, surface->count + 1);
    for (size_t i = 0; i < surface->count; i++) {
        columns_set(xyz, count, smooth_position(surface, i, space, up));
        count += upright_turn(up, surface->normal[i]).z > LEVEL;
    }
    float level = quantiles_find(xyz[2], count).middle;
    count = keep_near_level(xyz, count, level);
    Quantiles x = quantiles_find(xyz[0], count), y = quantiles_find(xyz[1], count);
    columns_free(xyz, 3);

    size_t on_sides =
        count_on_sides(surface, space, up, (Box){{x.low, y.low, level}, {x.high, y.high, level}});
    double side_area = (double)on_sides * spacing * spacing, cell = space->cell_size;
    Flat origin = upright_flat(up, space->origin);
    return (Outline){count,
                     upright_height(up, space->origin) + level * cell,
                     {origin.x + x.low * cell, origin.y + y.low * cell},
                     {origin.x + x.high * cell, origin.y + y.high * cell},
                     side_area > UNDER_WAVES * float_min(x.high - x.low, y.high - y.low)};
}
