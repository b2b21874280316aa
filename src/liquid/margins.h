/* Some solvers keep the liquid a margin away from an obstacle. That gap is no air. */
#pragma once

#include "geometry/particles.h"
#include "solids/solids.h"

/* Stretches the liquid near each such obstacle until it reaches it, so that no stage sees the gap.
 * `solids` is posed. */
void margins_close(Particles *particles, const Space *space, const Solids *solids);
