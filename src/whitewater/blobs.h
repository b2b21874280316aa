/* Settles which of the points that droplets cover are hidden. A blob goes only where that leaves
 * the rest of the surface closed, or with a hole no wider than a drop, which a mesh can span. */
#pragma once

#include "search/neighbours.h"

/* `points` are indexed. `is_near` is above 0 for those near a parent, and only they can change.
 * `hidden` starts as those that are covered. */
void blobs_choose(Neighbours *scratch, const Cloud *points, const float *is_near, float spacing,
                  uint8_t *hidden);
