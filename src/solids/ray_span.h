/* The stretch of a ray that lies within a convex shape about the origin. The ray's direction has
 * unit length. */
#pragma once

#include "geometry/vec3.h"

typedef struct {
    float enter, leave; /* enter > leave if it misses */
    Vec3 normal;        /* outward, where it enters */
} RaySpan;

static inline RaySpan ray_span_overlap(RaySpan a, RaySpan b)
{
    return (RaySpan){float_max(a.enter, b.enter), float_min(a.leave, b.leave),
                     a.enter > b.enter ? a.normal : b.normal};
}

/* Within `half` of the plane across a unit axis. */
static inline RaySpan ray_span_of_slab(Vec3 from, Vec3 ray, Vec3 axis, float half)
{
    float speed = vec3_dot(ray, axis), sense = copysignf(1, speed);
    float time = 1 / float_max(fabsf(speed), 1e-20F), middle = -sense * vec3_dot(from, axis);
    return (RaySpan){(middle - half) * time, (middle + half) * time, vec3_scale(axis, -sense)};
}

/* Within `radius` of a unit axis, or of the origin if the axis is 0. */
static inline RaySpan ray_span_of_round(Vec3 from, Vec3 ray, Vec3 axis, float radius)
{
    from = vec3_step(from, axis, -vec3_dot(from, axis));
    ray = vec3_step(ray, axis, -vec3_dot(ray, axis));
    float squared = float_max(vec3_dot(ray, ray), 1e-20F), middle = -vec3_dot(from, ray) / squared;
    Vec3 nearest = vec3_step(from, ray, middle);
    float room = radius * radius - vec3_dot(nearest, nearest);
    if (room < 0) {
        return (RaySpan){.enter = INFINITY, .leave = -INFINITY};
    }
    float half = sqrtf(room / squared);
    return (RaySpan){middle - half, middle + half,
                     vec3_scale(vec3_step(nearest, ray, -half), 1 / radius)};
}
