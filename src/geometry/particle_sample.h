/* Samples of a frame's particles that do not depend on the order of its rows. */
#pragma once

#include "geometry/particles.h"
#include "geometry/vec3.h"

/* Picks up to `wanted` rows with finite positions at random, seeded by their positions. With
 * `by_speed`, a row's chance follows its speed. Returns how many there are. */
size_t particles_sample(const Particles *particles, bool by_speed, size_t wanted, uint32_t *rows);

/* Sorts the values, of which there must be some. */
double median_of(double *values, size_t count);

static inline Vec3 particles_position(const Particles *particles, size_t row)
{
    return (Vec3){particles->x[row], particles->y[row], particles->z[row]};
}

static inline Vec3 particles_velocity(const Particles *particles, size_t row)
{
    return (Vec3){particles->vx[row], particles->vy[row], particles->vz[row]};
}

static inline bool vec3_is_finite(Vec3 a)
{
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

/* Orders vectors by x, then y, then z. */
static inline int vec3_compare(Vec3 a, Vec3 b)
{
    if (a.x != b.x) {
        return a.x < b.x ? -1 : 1;
    }
    if (a.y != b.y) {
        return a.y < b.y ? -1 : 1;
    }
    return (a.z > b.z) - (a.z < b.z);
}
