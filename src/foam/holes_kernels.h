/* The holes that open in a sheet of foam as it thins. They grow from the middles of a pattern of
 * cells (Worley 1996), of two sizes, until only lace is left on the walls between them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/kernel_set.h"

enum {
    HOLE_PATTERNS = 4
};

typedef struct {
    uint32_t seeds[HOLE_PATTERNS];
    float weights[HOLE_PATTERNS]; /* how much each pattern shows, unless it is strained */
    /* Columns of the points. */
    const float *place[2];  /* along the level axes */
    float *const *patterns; /* for each: the drift along those axes, and the strain */
    const float *thickness;
    float *cover;
} Holes;

typedef struct {
    /* Sets the cover, from 0 to 1. It is 0 with no thickness, and never falls as that grows. */
    void (*cover)(const Holes *holes, size_t begin, size_t end);
} HoleKernels;

KERNELS_DECLARE(HoleKernels, hole_kernels);
