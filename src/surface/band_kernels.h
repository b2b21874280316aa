/* The smooth band (Mercier et al. 2015, section 3.3), with R = 1 cell and r = R / 2. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

#define BAND_INNER 0.5F
#define BAND_WIDTH 0.5F
/* Equation 8: a = ln(2 / (1 + D(μ))) / ((μ / 2)² − r²), with μ = 3 R / 2. */
#define BAND_FALLOFF 2.1827183F
/* Equation 6 has the kernel exp(−2 d² / R²). */
#define BAND_WEIGHT_FALLOFF 2.0F
/* Past these, the Gaussians of equations 5 and 6 are down to 0.1% and 1%. */
#define BAND_REACH 1.75F
#define BAND_WEIGHT_REACH 1.5F
/* The level that the surface is drawn towards. */
#define BAND_REST_LEVEL 0.75F
/* Where the level stays below this, there is no air for a surface to face. */
#define BAND_OPEN_LEVEL 0.55F
/* A slope below this is too slight to follow. */
#define BAND_LEAST_SLOPE 0.3F

typedef struct {
    const Solids *solids; /* may be NULL */
    int steps;            /* of settling */
} BandPass;

/* Each takes a BandPass. */
typedef struct {
    /* Particles among particles: sets PARTICLE_WEIGHT. */
    TileKernel *weigh;
    /* Points among particles: sets POINT_LEVEL, POINT_SLOPE and POINT_GRADIENT. For a point below
     * the open level, POINT_LEVEL_AHEAD is the level where the rest level should be; else its own.
     */
    TileKernel *measure;
    /* The first three, after moving each point to the rest level in some steps.
     * Also sets its normal to the gradient. */
    TileKernel *settle;
    /* Points among particles: sets POINT_ATTRIBUTES to their means under the band's kernel. */
    TileKernel *sample;
} BandKernels;

KERNELS_DECLARE(BandKernels, band_kernels);
