/* Finds a simulation's gravity from how its liquid falls. */
#pragma once

#include "cache/sequence.h"
#include "shot/shot.h"

/* In world units a second squared. Appends its grounds to `reason`. `shot` has its input resolved.
 * It looks over the whole cache, whatever frames the shot takes. */
Status estimate_gravity(const Shot *shot, const Sequence *cache, double *gravity, Bytes *reason);
