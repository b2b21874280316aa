/* The coarse liquid solver: FLIP on a staggered grid, or SPH. Its particles are the same bits on
 * any number of threads. */
#pragma once

#include "simulate/grid.h"
#include "simulate/scene.h"

typedef struct Solver Solver;

/* Sets up the scene's first frame. The scene must outlive the solver, which needs freeing after a
 * failure too. A grid that this machine's memory cannot hold is refused. */
Status solver_open(Solver **solver, const Scene *scene);
/* Moves on by one frame. */
Status solver_advance(Solver *solver);
void solver_free(Solver *solver);

/* In the cells of solver_space, and in frames. Their order changes from frame to frame. */
const FlipParticles *solver_particles(const Solver *solver);
/* With SPH, by id. */
const float *solver_temperatures(const Solver *solver);
const Space *solver_space(const Solver *solver);
size_t solver_substeps(const Solver *solver);
