/* Keeping places out of the solids. */
#pragma once

#include "geometry/solids.h"

/* Whether some place in the box may be nearer than `clearance` to a solid. */
bool clearance_is_short(Box box, const Solids *solids, float clearance);

/* `height`, or a lesser one at which `place + height normal` is still out of the solids. */
float clearance_limit_height(Vec3 place, Vec3 normal, float height, const Solids *solids);

/* Moves a place that is within half of `clearance` of a solid to that distance from it. Fails for a
 * place more than `depth` inside a solid, or in a gap too narrow for it. */
bool clearance_restore(Vec3 *place, const Solids *solids, float clearance, float depth);
