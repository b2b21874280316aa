/* Keeping places out of the solids. */
#pragma once

#include "geometry/solids.h"

/* Whether some place in the box may be nearer than `clearance` to a solid. */
bool clearance_is_short(Box box, const Solids *solids, float clearance);

/* Moves a place that is within half of `clearance` of a solid to that distance from it. Fails for a
 * place more than `depth` inside a solid, or in a gap too narrow for it. */
bool clearance_restore(Vec3 *place, const Solids *solids, float clearance, float depth);
