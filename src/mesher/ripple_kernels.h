/* The vector code of ripples.h. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

/* Spacings. The slope comes mostly from the first ring of neighbours. */
#define SLOPE_RADIUS 1.9F

typedef struct {
    float spacing;
    float cells_per_height; /* 0 for the smooth surface */
} SlopePass;

typedef struct {
    /* Tilts the smooth normal by the least-squares gradient of the heights around each point, and
     * sets its own spacing. */
    TileKernel *find_slopes;
} RippleKernels;

KERNELS_DECLARE(RippleKernels, ripple_kernels);
