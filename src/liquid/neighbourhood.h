/* The shape of the particles around one of them, from their weighted covariance (Yu and Turk 2013).
 * It tells whole liquid, however thin, from a cloud. Lengths are in cells. */
#pragma once

#include <stddef.h>

#include "geometry/vec3.h"

#define NEIGHBOURHOOD_REACH 2.0F
/* Cubic cells: a particle's own volume. */
#define PARTICLE_VOLUME 0.125F

enum {
    /* So many within the reach are liquid, whatever their shape. Deep liquid has 268, its surface
     * about 160, and a sheet 50. */
    NEIGHBOURHOOD_CROWD = 80
};

typedef struct {
    size_t count;
    float mass;        /* the sum of the weights */
    float variance[3]; /* along the principal axes, the greatest first */
} Neighbourhood;

/* 1 − (distance / reach)³, and 0 beyond. */
static inline float neighbourhood_weight(float distance, float reach)
{
    float share = distance * (1 / reach);
    return float_max(1 - share * share * share, 0);
}

/* An offset, and then its length. */
static inline Quad neighbourhood_offset(Vec3 offset)
{
    return (Quad){offset.x, offset.y, offset.z, vec3_length(offset)};
}

/* `offsets` lead to the particles within the reach, and one of them is 0, for the particle itself.
 */
Neighbourhood neighbourhood_of(const Quad *offsets, size_t count);

/* The particles' volume over the volume that they are spread through. It is 1 in deep liquid, over
 * a half in sheets, threads and drops, and the share of full density in a cloud. */
float neighbourhood_fill(const Neighbourhood *shape);

/* From 0 for spray to 1 for whole liquid: the fill, raised for a stretched sheet or thread and for
 * a crowd, and lowered where there are too few particles to have a shape. */
float neighbourhood_wholeness(const Neighbourhood *shape);
