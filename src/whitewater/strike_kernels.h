/* What solids do to a batch of whitewater. */
#pragma once

#include "simd/kernel_set.h"
#include "whitewater/batch.h"

/* Cells: the gap that particles keep from the solids. */
#define FLIGHT_GAP 0.06F
/* Cells: how deep in a solid a particle may be found, and still be put back. */
#define FLIGHT_DEEPEST 1.5F

/* Where particles touch solids. */
typedef struct {
    float distance[FLIGHT_BATCH], outward[3][FLIGHT_BATCH], velocity[3][FLIGHT_BATCH];
} FlightContacts;

typedef struct {
    /* Each puts them back outside solids, and turns their velocities. */
    void (*strike)(const WhiteScene *scene, const FlightContacts *contacts,
                   const FlightBatch *batch);
    void (*strike_walls)(const WhiteScene *scene, const FlightBatch *batch);
} StrikeKernels;

KERNELS_DECLARE(StrikeKernels, strike_kernels);
