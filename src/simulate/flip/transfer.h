/* Between the particles and the grid (Zhu and Bridson 2005). */
#pragma once

#include "simulate/contact.h"
#include "simulate/grid.h"

/* Scratch memory that lasts between substeps. Start it as {0}. */
typedef struct {
    FlipParticles spare;
    uint32_t *cell_start;
} Transfer;

typedef struct {
    float duration;
    float flip; /* the share of its own velocity that a particle keeps */
    Vec3 gravity;
} Substep;

void transfer_free(Transfer *transfer);

/* Sorts the particles by cell, and sets the grid's mass and fill, and the flow under gravity. */
void transfer_to_grid(Transfer *transfer, FlipParticles *particles, Grid *grid,
                      const Substep *substep);
/* Gives the particles the grid's change of velocity, and carries them along its flow. */
void transfer_to_particles(const Grid *grid, const SolidStep *solids, const Substep *substep,
                           FlipParticles *particles);
