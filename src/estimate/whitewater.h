/* Predicts how much whitewater a shot will have, from the births at a few of its frames. */
#pragma once

#include "cache/sequence.h"
#include "shot/shot.h"

/* The particles in a mean frame of a resolved shot, and in its fullest. */
Status estimate_whitewater(const Shot *shot, const Sequence *cache, double *mean, double *most);
