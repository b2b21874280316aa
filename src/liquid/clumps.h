/* Small groups of particles that are cut off from the rest, as those stuck in a wall are. */
#pragma once

#include "search/particle_bins.h"

/* In cells. Particles that are nearer than this are in one group. */
#define CLUMP_REACH 1.5F

/* Gives positions of NaN to the particles in groups of fewer than `least`. `bins` is scratch. */
void clumps_drop(Particles *particles, const Space *space, size_t least, ParticleBins *bins);
