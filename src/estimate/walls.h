/* Finds a tank from its liquid. A wall is where the liquid is flat, stays put, and never passes. */
#pragma once

#include "base/bytes.h"
#include "estimate/outline.h"

/* The axis that points away from the floor, as ±1, ±2 or ±3, or 0 if there is no floor to tell. */
int estimate_up(Survey *survey);
/* The top, and each side with no wall, lie far away. Appends its grounds to `reason`. */
Domain estimate_walls(Survey *survey, int up, Bytes *reason);
