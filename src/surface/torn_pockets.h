/* As a pocket of air collapses, its lining tears into sheets that enclose nothing, and that would
 * stay buried in the liquid for some frames. This finds them. */
#pragma once

#include "surface/spread.h"

/* Drops each joined piece of the points that faces only remnants (air.h) and has a long rim. It
 * needs the neighbours and the densities of the last spread_repel. */
void torn_pockets_drop(const Spread *spread, Cloud *points, const Air *air);
