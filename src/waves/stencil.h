/* The Laplacian's weights on a cloud of WAVE_CLOUD_COLUMNS, and series of it. */
#pragma once

#include "waves/wave_kernels.h"

/* Start it as {0}. */
typedef struct {
    Neighbours neighbours;
    size_t *starts;
    uint32_t *weights;
    float *scratch;
    size_t start_capacity, weight_capacity, scratch_capacity;
} Stencil;

/* For a cloud that is indexed, with its ghosts' values set. It mixes the waves as WAVE_MIXING says,
 * points `pass` at the weights, and starts the field. */
void stencil_build(Stencil *stencil, Cloud *cloud, WavePass *pass);
/* Adds up the pass's terms, if it has any, and ends with `last`, whose result is the new field. */
void stencil_apply(const Stencil *stencil, Cloud *cloud, WavePass *pass, TileKernel *last);
void stencil_free(Stencil *stencil);
