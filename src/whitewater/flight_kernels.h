/* Steps a batch of whitewater through the liquid and the air. */
#pragma once

#include "simd/kernel_set.h"
#include "whitewater/batch.h"
#include "whitewater/lace.h"

typedef struct {
    /* Wants the blocks in which `move` will look for up to a batch of points. */
    void (*foresee)(const WhiteScene *scene, const WhitePoints *points);
    /* Moves them through the liquid and the air, changes their kinds, and ages them. One that is to
     * go is left with no life. */
    void (*move)(const WhiteScene *scene, const Lace *lace, FlightBatch *batch);
    /* Moves the living together, to start `back` rows before the first. Returns how many. None is a
     * parent. */
    size_t (*pack)(const WhitePoints *own, size_t back);
} FlightKernels;

KERNELS_DECLARE(FlightKernels, flight_kernels);
