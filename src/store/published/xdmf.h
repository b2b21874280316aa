/* The XDMF files beside a store, which open it in ParaView: one for each set of points. */
#pragma once

#include "shot/shot.h"

/* The store's path with .xmf for its ending, or .NAME.xmf for a stage's own points. Release it with
 * free(). */
char *xdmf_path(const char *store, int owner);
/* Writes them, unless they are up to date. `counts` has the points by set, then frame. */
Status xdmf_update(const Shot *shot, const PointSets *sets, const uint64_t *counts);
