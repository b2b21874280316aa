/* The passes that every particle of the liquid costs, however deep it lies. */
#pragma once

#include "liquid/occupancy.h"
#include "simd/kernel_set.h"

enum {
    PARTICLE_BATCH = 256
};

/* Whether a position in cells is not a stray's. */
static inline bool particle_is_near(Vec3 position)
{
    return (fabsf(position.x) < MOST_CELLS) & (fabsf(position.y) < MOST_CELLS) &
           (fabsf(position.z) < MOST_CELLS);
}

typedef struct {
    /* The positions of `count` rows from `first` on. A stray's is NaN. */
    void (*to_cells)(const Particles *frame, const Space *space, size_t first, size_t count,
                     float *const to[3]);
    /* The same rows' cells along each axis, biased by CELL_BIAS. A stray has a 0 among them. */
    void (*number)(const Particles *frame, const Space *space, size_t first, size_t count,
                   int to[3][PARTICLE_BATCH]);
} ParticleKernels;

KERNELS_DECLARE(ParticleKernels, particle_kernels);
