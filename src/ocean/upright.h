/* The sea is worked out in world units, turned so that z is up. The turn only swaps components and
 * signs, so it loses nothing. */
#pragma once

#include <stdlib.h>

#include "geometry/axis.h"

/* A place on the sea's level. */
typedef struct {
    double x, y;
} Flat;

/* The world's axis that becomes x, y or z, for a shot's input.up. */
static inline int upright_axis(int up, int which)
{
    int vertical = abs(up) - 1;
    return which == 2 ? vertical : (vertical + (up > 0 ? 1 + which : 2 - which)) % 3;
}

static inline Vec3 upright_turn(int up, Vec3 world)
{
    float height = vec3_along(world, upright_axis(up, 2));
    return (Vec3){vec3_along(world, upright_axis(up, 0)), vec3_along(world, upright_axis(up, 1)),
                  up > 0 ? height : -height};
}

static inline Vec3 upright_undo(int up, Vec3 turned)
{
    float world[3] = {0};
    world[upright_axis(up, 0)] = turned.x;
    world[upright_axis(up, 1)] = turned.y;
    world[upright_axis(up, 2)] = up > 0 ? turned.z : -turned.z;
    return (Vec3){world[0], world[1], world[2]};
}

static inline Flat upright_flat(int up, const double world[3])
{
    return (Flat){world[upright_axis(up, 0)], world[upright_axis(up, 1)]};
}

static inline double upright_height(int up, const double world[3])
{
    return up > 0 ? world[upright_axis(up, 2)] : -world[upright_axis(up, 2)];
}

static inline Flat flat_of(Vec3 turned)
{
    return (Flat){turned.x, turned.y};
}

static inline Flat flat_between(Flat from, Flat to, double share)
{
    return (Flat){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
}

/* Its components along a unit direction, and to the left of that. */
static inline Flat flat_seen_along(Flat vector, Flat direction)
{
    return (Flat){vector.x * direction.x + vector.y * direction.y,
                  vector.y * direction.x - vector.x * direction.y};
}

/* The vector with those components. */
static inline Flat flat_laid_along(Flat components, Flat direction)
{
    return flat_seen_along(components, (Flat){direction.x, -direction.y});
}
