/* Carries collisions through rigid bodies at once, where the corrections would take a round for
 * each layer of particles, and a tall solid would sag.
 *
 * At each level of rigidity σ, the particles that are at least that rigid form bodies. A body's
 * move is the mean of those of its particles that collide, or else of them all. A particle of
 * rigidity s keeps 1 − s of its own move, and gains its body's move for each σ from 0 to s. So a
 * solid moves as one, also on a softer base, and a free body keeps its momentum. */
#pragma once

#include "simulate/sph/step.h"

/* A first guess at each particle's corrected move. The caller frees them. */
Vec3 *propagation_find_moves(const SphStep *step);
