/* The vector code that draws splats into a pane. */
#pragma once

#include "preview/samples.h"
#include "simd/kernel_set.h"

/* In spacings. Discs leave no gap in points up to 1.8 spacings apart. */
#define DISC_RADIUS 1.05F
#define BLEND_RADIUS 1.8F

typedef struct {
    Rectangle ball, disc; /* the samples that each can touch */
    Vec3 centre;          /* from the eye */
    Vec3 normal, paint;
    float spacing; /* the points', or more where they are finer than the samples */
} Splat;

typedef struct {
    /* Finds the nearest disc at each sample, and then blends the splats around that place. */
    void (*draw)(const Splat *splats, const uint32_t *listed, size_t count, bool is_painted,
                 const Pane *pane);
} SplatKernels;

KERNELS_DECLARE(SplatKernels, splat_kernels);
