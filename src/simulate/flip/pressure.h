/* Makes the grid's flow keep the liquid's volume. */
#pragma once

#include "base/status.h"
#include "simulate/grid.h"
#include "simulate/poisson.h"

/* Start it as {0}. */
typedef struct {
    Poisson system;
    uint32_t *row_of;            /* for each cell */
    uint32_t *cell_of;           /* for each row */
    float *last;                 /* each cell's last pressure, where the next solve starts */
    uint8_t *known, *known_next; /* for each face of one axis */
} Pressure;

/* Takes the divergence out of FLOW_VELOCITY, with zero pressure at the free surface itself (the
 * ghost fluid method of Gibou et al. 2002), and extends the flow into the air and the solids.
 *
 * Particles in a flow without divergence still drift together. So FLOW_SHIFT gets a displacement
 * that undoes the share `evening` of their error in density (after Kugelstadt et al. 2021). */
Status pressure_project(Pressure *pressure, Grid *grid, float duration, float evening);
void pressure_free(Pressure *pressure);
