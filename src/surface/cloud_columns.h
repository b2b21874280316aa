/* The columns of the clouds that the surface works with. Lengths are in cells. */
#pragma once

#include "geometry/cloud.h"

/* The particles near the air. Their tags are their ids if those link the frames, else rows. */
enum {
    PARTICLE_WEIGHT = Z + 1, /* 1 / ψ (equation 6) */
    /* Two moves, in cells a frame: from the last frame, and to the next. Each is three columns,
     * and a fourth with the particle's weight, or 0 where the move is unknown. */
    PARTICLE_ARRIVAL,
    PARTICLE_DEPARTURE = PARTICLE_ARRIVAL + 4,
    PARTICLE_COLUMNS = PARTICLE_DEPARTURE + 4
};

/* Surface points, and places that may become points. Their tags are ids, or NEWBORN. */
enum {
    POINT_BIRTH = NZ + 1, /* the lower, the older */
    POINT_DENSITY,        /* 1 on a hexagonal lattice of the set spacing */
    POINT_LASTING_COLUMNS,

    POINT_LEVEL = POINT_LASTING_COLUMNS, /* φ: 0 at the band's inner edge, 1 at its outer */
    POINT_SLOPE,                         /* of φ along the normal; 1 around a lone particle */
    POINT_BANDED_COLUMNS,

    /* Each stage has its own use for the rest. */
    POINT_VECTOR = POINT_BANDED_COLUMNS, /* three columns */
    POINT_A = POINT_VECTOR + 3,
    POINT_B,
    POINT_C,
    POINT_ALIVE,
    POINT_NEXT_ALIVE,
    POINT_COLUMNS,

    POINT_GRADIENT = POINT_VECTOR, /* unit, outwards */
    POINT_MOVE = POINT_VECTOR,     /* cells a frame */
    POINT_NEXT_PLACE = POINT_VECTOR,
    POINT_LEVEL_AHEAD = POINT_A,
    POINT_NEXT_DENSITY = POINT_A,
    POINT_CROWDING = POINT_B, /* the mean density around the point */
    POINT_GAP = POINT_C,      /* the squared distance to the nearest other point */
    POINT_CURVATURE = POINT_A,
    POINT_STIR = POINT_B, /* cells a frame */
};

#define NEWBORN UINT64_MAX

/* Patches: each stands for the points in one cube of half a cell. */
enum {
    PATCH_MASS = NZ + 1, /* how many points */
    PATCH_WEIGHT,        /* the mass over the density around it (equation 2) */
    PATCH_LEVEL,
    PATCH_SLOPE,
    PATCH_NEXT, /* three columns: the next place or normal */
    PATCH_NEXT_LEVEL = PATCH_NEXT + 3,
    PATCH_MOVE, /* three columns */
    PATCH_STIR = PATCH_MOVE + 3,
    PATCH_COLUMNS
};

#define PATCH_SIDE 0.5F

/* The sorting grid that suits places about `spacing` apart. */
static inline float sorting_grid(float spacing)
{
    float grid = PATCH_SIDE;
    while (grid > 1.5F * spacing && grid > 1.0F / 32) {
        grid /= 2;
    }
    return grid;
}
