/* Normals, smoothing and curvature (Mercier et al. 2015, algorithm 1 and equations 10, 11 and 13),
 * summed over patches. Neighbours that face the other way are left out. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

typedef struct {
    float radius;  /* cells; λc, unless the points are too sparse for it */
    float pull;    /* the share of the way to the rest level that one round goes */
    float tension; /* cells: the most that one round flattens a bump by */
} PatchPass;

/* Each takes a PatchPass. */
typedef struct {
    TileKernel *weigh;      /* sets PATCH_WEIGHT */
    TileKernel *find_plane; /* PATCH_NEXT: the normal of the least-squares plane */
    TileKernel *average;    /* PATCH_NEXT: the mean normal */
    TileKernel *smooth; /* PATCH_NEXT and PATCH_NEXT_LEVEL: the position, held inside the band */
    TileKernel *stir;   /* PATCH_STIR: the rms difference of the moves, over a distance of a cell */
    /* Points among patches: moves each point onto the patches' surface, and sets its normal,
     * POINT_CURVATURE, POINT_MOVE and POINT_STIR. */
    TileKernel *project;
} PatchKernels;

KERNELS_DECLARE(PatchKernels, patch_kernels);
