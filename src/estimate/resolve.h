/* Fills in what a shot leaves open: from what the cache says, or else from its particles. */
#pragma once

#include "cache/sequence.h"
#include "shot/shot.h"

/* Fills in the frames, cell size, origin, frame rate, identity, velocity scale, up axis and walls.
 * Adds a line to `assumed` for each. */
Status shot_resolve(Shot *shot, const Sequence *cache, Bytes *assumed);
