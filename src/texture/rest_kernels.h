/* Reads the last frame's drifts at places between its points. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"
#include "texture/renewal.h"

/* Of the points and of the places, after their positions and normals. */
enum {
    REST_DRIFTS = NZ + 1, /* for each set, the way from the position to the rest position */
    REST_POINT_COLUMNS = REST_DRIFTS + 3 * REST_SETS,
    REST_IS_FOUND = REST_POINT_COLUMNS, /* of a place: 1 if it has its drifts, or else 0 */
    REST_PLACE_COLUMNS
};

typedef struct {
    float reach;   /* cells */
    bool is_rough; /* it takes a mean of points that face any way, and fits no slopes */
} DriftPass;

typedef struct {
    TileKernel *find; /* places among points: takes a DriftPass */
} RestKernels;

KERNELS_DECLARE(RestKernels, rest_kernels);
