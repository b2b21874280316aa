/* Works out each particle's step from the frame before, where nothing links the two. The result
 * depends on those two frames alone, and not on the order of their rows. Start it as {0}. */
#pragma once

#include "liquid/block_match.h"

typedef struct {
    ParticleBins bins[2]; /* by the frame's parity */
    int frames[2];
    BlockMatch blocks;
} FlowMatch;

/* Sets the frame's origins, and replaces its velocities by its steps, in cells, over
 * `velocity_to_move`. Stored ones guide the search, and may be in any units. If the frame before
 * was not the last one of its parity to be given, or was empty, this one is left with no
 * velocities. */
void flow_match_frame(FlowMatch *match, int frame, Particles *particles, const Space *space,
                      double velocity_to_move);
void flow_match_free(FlowMatch *match);
