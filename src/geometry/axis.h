/* A vector's components by number, for code that treats the three axes alike. */
#pragma once

#include "geometry/vec3.h"

static inline float vec3_along(Vec3 a, int axis)
{
    if (axis == 0) {
        return a.x;
    }
    return axis == 1 ? a.y : a.z;
}
