/* Hands the sheets of foam to new points, and lays down more. */
#pragma once

#include "foam/sheets.h"
#include "search/neighbours.h"
#include "simd/kernel_set.h"

/* Spacings within which points are neighbours. */
#define SHEET_REACH 1.7F
/* Cells: how far a particle's foam spreads along the surface, and how far off it may lie. */
#define SOURCE_RADIUS 0.8F
#define SOURCE_DEPTH 1.1F

enum {
    SHEET_CARRIED = SHEET_COLUMNS - SHEET_THICKNESS
};

/* Of the points. */
enum {
    FOAM_SOURCE = NZ + 1,
    FOAM_TAKEN, /* the carried columns; for a new point, a guess */
    FOAM_IS_KNOWN = FOAM_TAKEN + SHEET_CARRIED,
    FOAM_COLUMNS
};

/* Of the particles. */
enum {
    SOURCE_WEIGHT = Z + 1,
    SOURCE_COLUMNS
};

typedef struct {
    float reach;
    float spreading, smoothing; /* the share of the way to the mean: of thickness, and of drifts */
    float *const *mixed;        /* gets the carried columns */
} SheetPass;

/* One carried column of some points. */
typedef struct {
    bool goes_on; /* the column holds the last frame's values; or else every point guesses */
    const float *is_known; /* 1 or 0 */
    const float *rate;
    float step, guess; /* the shares of the rate that are added to the last, or stand for it */
} SheetCarry;

typedef struct {
    void (*carry)(const SheetCarry *from, size_t count, float *to);
    TileKernel *mix; /* points among points: takes a SheetPass */
    TileKernel *sum; /* points among particles: sets FOAM_SOURCE to their weight a square cell */
} SheetKernels;

KERNELS_DECLARE(SheetKernels, sheet_kernels);
