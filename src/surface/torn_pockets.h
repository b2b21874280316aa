/* As a pocket of air collapses, or a hollow liquid's shell closes over a gap, the lining tears into
 * sheets that enclose nothing, and that would stay buried in the liquid. This finds them. */
#pragma once

#include "surface/spread.h"

/* Drops each joined piece of the points that faces no lasting air (air.h) and has a long rim. It
 * needs the neighbours and the densities of the last spread_repel. */
void torn_pockets_drop(const Spread *spread, Cloud *points, const Air *air);
