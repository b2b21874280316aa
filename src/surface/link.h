/* Finds each surface particle among those of the next frame, by its id, its row or its origin.
 * Start it as {0}. */
#pragma once

#include "surface/surface_particles.h"

typedef struct {
    IdMap ids;
    uint32_t *partners;       /* by the earlier frame's particles */
    _Atomic uint32_t *claims; /* by the later frame's: 1 if it has one partner, and no twin */
    uint64_t *origins;        /* by the later frame's */
    size_t partner_capacity, claim_capacity, origin_capacity;
    size_t refused; /* repeated ids, and jumps that no neighbour shares */
} Link;

/* Sets the earlier frame's departures and the later one's arrivals. A particle with no link, such
 * as one that has sunk away from the air, departs as it arrived. */
void link_frames(Link *link, SurfaceParticles *earlier, SurfaceParticles *later, Identity identity);
void link_free(Link *link);
