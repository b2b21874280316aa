/* The columns of the clouds that the surface works with. Lengths are in cells. */
#pragma once

#include "search/cloud.h"

/* The particles near the air. Their tags are their ids if those link the frames, else rows. */
enum {
    PARTICLE_WEIGHT = Z + 1, /* 1 / ψ (equation 6) */
    /* Two moves, in cells a frame: from the last frame, and to the next. Each is three columns,
     * and a fourth with the particle's weight, or 0 where the move is unknown. */
    PARTICLE_ARRIVAL,
    PARTICLE_DEPARTURE = PARTICLE_ARRIVAL + 4,
    PARTICLE_COLUMNS = PARTICLE_DEPARTURE + 4,
    PARTICLE_ATTRIBUTES = PARTICLE_COLUMNS /* SURFACE_ATTRIBUTES more, if any is carried */
};

/* Surface points, and positions that may become points. Their tags are ids, or NEWBORN. */
enum {
    POINT_BIRTH = NZ + 1, /* the lower, the older */
    POINT_DENSITY,        /* 1 on a hexagonal lattice of the set spacing */
    POINT_LASTING_COLUMNS,

    POINT_LEVEL = POINT_LASTING_COLUMNS, /* φ: 0 at the band's inner edge, 1 at its outer */
    POINT_SLOPE,                         /* of φ along the normal; 1 around a lone particle */
    POINT_BANDED_COLUMNS,

    POINT_SCRATCH = POINT_BANDED_COLUMNS /* the rest are reused from step to step, as below */
};

/* While points are held in the band. */
enum {
    POINT_GRADIENT = POINT_SCRATCH, /* three columns: unit, outwards */
    POINT_LEVEL_AHEAD = POINT_GRADIENT + 3
};

/* While they are advected, and once they are projected onto the patches. */
enum {
    POINT_MOVE = POINT_SCRATCH, /* three columns: cells a frame */
    POINT_CURVATURE = POINT_MOVE + 3,
    POINT_STIR, /* cells a frame */
    POINT_PROJECTED_COLUMNS,
    POINT_UNPROJECTED = POINT_PROJECTED_COLUMNS, /* three columns: where they were before */
    POINT_ATTRIBUTES = POINT_PROJECTED_COLUMNS   /* three columns, once the frame is finished */
};

/* While they are spread. Thinning, from POINT_GAP on, leaves the projected columns alone. */
enum {
    POINT_NEXT_POSITION = POINT_SCRATCH, /* three columns */
    POINT_NEXT_DENSITY = POINT_NEXT_POSITION + 3,
    POINT_CROWDING, /* the mean density around the point */
    POINT_GAP,      /* the squared distance to the nearest other point */
    POINT_ALIVE,
    POINT_NEXT_ALIVE,
    POINT_COLUMNS
};

_Static_assert((int)POINT_GAP >= (int)POINT_PROJECTED_COLUMNS, "thinning follows the projection");
_Static_assert(POINT_ATTRIBUTES + 3 <= (int)POINT_COLUMNS, "the attributes have room");

#define NEWBORN UINT64_MAX

/* Patches: each stands for the points in one cube of half a cell. */
enum {
    PATCH_MASS = NZ + 1, /* how many points */
    PATCH_WEIGHT,        /* the mass over the density around it (equation 2) */
    PATCH_LEVEL,
    PATCH_SLOPE,
    PATCH_NEXT, /* three columns: the next position or normal */
    PATCH_NEXT_LEVEL = PATCH_NEXT + 3,
    PATCH_MOVE, /* three columns */
    PATCH_STIR = PATCH_MOVE + 3,
    PATCH_COLUMNS
};

#define PATCH_SIDE 0.5F

/* The sorting grid that suits positions about `spacing` apart. */
static inline float sorting_grid(float spacing)
{
    const float widest_in_spacings = 1.5F, finest = 1.0F / 32;
    float grid = PATCH_SIDE;
    while (grid > widest_in_spacings * spacing && grid > finest) {
        grid /= 2;
    }
    return grid;
}
