/* Writes the solver's frames as a cache of binary PLY files. */
#pragma once

#include "base/bytes.h"
#include "simulate/solver.h"

/* Makes the cache's folder, and removes the frames of an earlier simulation, which would mix with
 * the new ones. Refuses, and removes nothing, if another program wrote a file that matches. */
Status particle_writer_prepare(const Scene *scene);
/* The file appears only when it is whole. `buffer` is scratch memory. */
Status particle_writer_write(const Scene *scene, const Solver *solver, int frame, Bytes *buffer);
