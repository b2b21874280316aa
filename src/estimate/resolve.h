/* Fills in what a shot leaves open: from what the cache says, or else from its particles. */
#pragma once

#include "cache/sequence.h"
#include "shot/shot.h"

/* Fills in every open setting, and gives the cache the shot's rules. Adds a line to `assumed` for
 * each that matters to this shot. */
Status shot_resolve(Shot *shot, Sequence *cache, Bytes *assumed);
