/* The vector code of sums.h. */
#pragma once

#include "geometry/kernel_set.h"
#include "geometry/neighbours.h"
#include "simulate/control/sums.h"

typedef struct {
    SumRule rule;
    Sums *sums;
} Summing;

typedef struct {
    TileKernel *sum; /* takes a Summing */
} SumKernels;

KERNELS_DECLARE(SumKernels, sum_kernels);
