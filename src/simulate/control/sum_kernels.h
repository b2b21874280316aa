/* The vector code of sums.h. */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"
#include "simulate/control/sums.h"

typedef struct {
    SumRule rule;
    Sums *sums;
} Summing;

typedef struct {
    TileKernel *sum; /* takes a Summing */
} SumKernels;

KERNELS_DECLARE(SumKernels, sum_kernels);
