/* Keeping points evenly spread along the surface (Mercier et al. 2015, section 3.4). */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

/* How far points repel, in spacings. The paper's 1 would find almost no neighbours. */
#define SPREAD_REACH 1.7F

enum {
    GAP_PROBES = 16
};

typedef struct {
    float spacing;
    float calm; /* points whose density is this near to 1 stay where they are */
} Repulsion;

typedef struct {
    float distance; /* cells */
    bool is_first;  /* all are alive; POINT_GAP becomes the squared distance to an older point */
    size_t real;    /* how many of the points are not ghosts */
} Thinning;

typedef struct {
    /* Takes a Repulsion. Sets POINT_NEXT_POSITION and POINT_NEXT_DENSITY. */
    TileKernel *repel;
    /* The same, and sets POINT_CROWDING and POINT_GAP. */
    TileKernel *repel_and_measure;
    /* Takes a Thinning. POINT_NEXT_ALIVE is 0 where an older, living point is too near, else 1.
     * A point whose POINT_GAP is wide enough is passed over. */
    TileKernel *thin;
    /* Points among other points: POINT_GAP is the squared distance to the nearest, if one is
     * listed. */
    TileKernel *nearest;
    /* The squared distance from each of GAP_PROBES positions, given as x, y and z in turn, to the
     * nearest of the tile's neighbours. */
    void (*clearance)(const TileWork *work, const float *probes, float *squares);
    /* Bit k says whether the kth of 16 positions is at least `radius` from all the centres. */
    unsigned (*outside)(float *const *positions, size_t first, const Vec3 *centres, size_t count,
                        float radius);
} SpreadKernels;

KERNELS_DECLARE(SpreadKernels, spread_kernels);
