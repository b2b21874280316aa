/* Takes a solid's own coordinates to cells, and back. */
#pragma once

#include "geometry/vec3.h"

typedef struct {
    Vec3 axes[3], origin;
} Placement;

static inline Vec3 direction_to_cells(const Placement *placement, Vec3 own)
{
    Vec3 sum = vec3_scale(placement->axes[0], own.x);
    return vec3_step(vec3_step(sum, placement->axes[1], own.y), placement->axes[2], own.z);
}

static inline Vec3 position_to_cells(const Placement *placement, Vec3 own)
{
    return vec3_add(placement->origin, direction_to_cells(placement, own));
}

static inline Vec3 direction_to_own(const Placement *placement, Vec3 direction)
{
    return (Vec3){vec3_dot(direction, placement->axes[0]), vec3_dot(direction, placement->axes[1]),
                  vec3_dot(direction, placement->axes[2])};
}

static inline Vec3 position_to_own(const Placement *placement, Vec3 position)
{
    return direction_to_own(placement, vec3_sub(position, placement->origin));
}
