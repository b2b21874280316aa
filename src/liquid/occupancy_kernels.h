/* The vector code of occupancy.h. */
#pragma once

#include "liquid/occupancy.h"
#include "simd/kernel_set.h"

enum {
    OCCUPANCY_BATCH = 256
};

typedef struct {
    uint64_t key[OCCUPANCY_BATCH]; /* of each particle's word, or 0 for a stray */
    uint32_t bit[OCCUPANCY_BATCH]; /* its cell's place in that */
} WordPlaces;

typedef struct {
    /* Of `count` rows from `first` on. */
    void (*find_words)(const Particles *particles, const Space *space, GridAxes axes, size_t first,
                       size_t count, WordPlaces *places);
} OccupancyKernels;

KERNELS_DECLARE(OccupancyKernels, occupancy_kernels);
