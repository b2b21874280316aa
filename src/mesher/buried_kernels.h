/* The vector code of buried.h. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"

/* Spacings: how far a point looks for membrane. */
#define MEMBRANE_SIGHT 16.0F

typedef struct {
    float spacing;
    float *values; /* for each point */
} SolidAngles;

typedef struct {
    /* The solid angle of the membrane in front of each point. */
    TileKernel *add_up_angles;
} BuriedKernels;

KERNELS_DECLARE(BuriedKernels, buried_kernels);
