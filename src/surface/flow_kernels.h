/* The particles' motion, seen from the surface (Mercier et al. 2015, equation 4). */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

#define FLOW_REACH 2.0F

typedef struct {
    size_t move; /* PARTICLE_ARRIVAL or PARTICLE_DEPARTURE */
    /* How many particles are not ghosts. A ghost's move would be wrong at a moving solid. */
    size_t real;
    const Solids *solids; /* as they were at those particles' frame; may be NULL */
} FlowPass;

/* Each takes a FlowPass. */
typedef struct {
    /* Points among particles: moves each point by the particles' mean move, and sets POINT_MOVE. */
    TileKernel *advect;
    /* Points among the next frame's particles: makes the move that brought each point here the mean
     * of that move and the one found here, which is the trapezoid rule. */
    TileKernel *correct;
    /* Patches among particles: sets PATCH_MOVE. */
    TileKernel *sample;
} FlowKernels;

KERNELS_DECLARE(FlowKernels, flow_kernels);
