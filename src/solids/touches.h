/* A tile of positions, and where each meets its nearest obstacle. */
#pragma once

#include <string.h>

#include "geometry/columns.h"

/* Cells: how far a mesh's distance field reaches, and the distance under which an offset from a
 * mesh has no reliable direction. */
#define FIELD_REACH 4.5F
#define MESH_TOUCHING 1e-4F

typedef struct {
    float xyz[3][TILE_POINTS];
} Places;

typedef struct {
    unsigned found;              /* a bit for each that has an obstacle within reach */
    float distance[TILE_POINTS]; /* the reach, for the others */
    float outward[3][TILE_POINTS];
} Touches;

static inline unsigned first_bits(size_t count)
{
    return (1U << count) - 1;
}

/* The positions from `first` whose bits are set, with 0 for the rest. Another thread may be writing
 * those past the last. */
static inline Places places_of(float *const *xyz, size_t first, unsigned wanted)
{
    Places places;
    if (wanted == first_bits(TILE_POINTS)) {
        for (size_t axis = 0; axis < 3; axis++) {
            memcpy(places.xyz[axis], xyz[axis] + first, sizeof places.xyz[axis]);
        }
        return places;
    }
    places = (Places){0};
    for (; wanted; wanted &= wanted - 1) {
        size_t k = (size_t)__builtin_ctz(wanted);
        places.xyz[0][k] = xyz[0][first + k];
        places.xyz[1][k] = xyz[1][first + k];
        places.xyz[2][k] = xyz[2][first + k];
    }
    return places;
}

static inline Vec3 rows_get(const float rows[3][TILE_POINTS], size_t k)
{
    return (Vec3){rows[0][k], rows[1][k], rows[2][k]};
}

static inline void rows_set(float rows[3][TILE_POINTS], size_t k, Vec3 value)
{
    rows[0][k] = value.x;
    rows[1][k] = value.y;
    rows[2][k] = value.z;
}
