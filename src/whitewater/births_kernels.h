/* The births that the cells of one block call for. */
#pragma once

#include "simd/kernel_set.h"
#include "whitewater/liquid_grid.h"

/* From 0 to 1, for each cell. */
typedef struct {
    float trapped[BLOCK_CELLS], crest[BLOCK_CELLS];
} Potentials;

typedef struct {
    void (*measure)(const GridBlock *block, float tempo, Potentials *potentials);
} BirthKernels;

KERNELS_DECLARE(BirthKernels, birth_kernels);
