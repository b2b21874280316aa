/* Fades the offsets at a seam, and keeps points apart while they slide. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"
#include "stitch/offsets.h"

enum {
    BLEND_SHOWN = Z + 1, /* 1 or 0 */
    BLEND_PUSH,          /* three columns */
    BLEND_GAP = BLEND_PUSH + 3,
    BLEND_COLUMNS
};

enum {
    OFFSET_RUN = 256 /* the most points that add_offsets takes */
};

typedef struct {
    /* Takes a distance as a `const float *`. Sets BLEND_PUSH to half of each overlap with a shown
     * point nearer than that, and BLEND_GAP to the distance to the nearest, or to that distance. */
    TileKernel *separate;
    /* seam_offsets_apply for some points, whose rows in the offsets start at `rows`,
     * with a tile to spare. */
    void (*add_offsets)(const SeamOffsets *offsets, int step, const uint32_t *rows,
                        const SurfaceFrame *own, SurfaceFrame *out, size_t begin, size_t end);
} BlendKernels;

KERNELS_DECLARE(BlendKernels, blend_kernels);
