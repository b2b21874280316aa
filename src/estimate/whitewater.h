/* What the whitewater needs to know of a cache, from a few runs of three frames spread over it. A frame
 * that cannot be read is passed over. */
#pragma once

#include "cache/sequence.h"
#include "shot/shot.h"

/* In world units a second squared. Appends its grounds to `reason`. The rest of `shot` is resolved. */
Status estimate_gravity(const Shot *shot, const Sequence *cache, double *gravity, Bytes *reason);

/* Predicts the particles in a mean frame of a resolved shot, and in its fullest. */
Status estimate_whitewater(const Shot *shot, const Sequence *cache, double *mean, double *most);
