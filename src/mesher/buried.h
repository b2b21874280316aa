/* Finds points that lie inside the liquid. Where two surfaces have met, one of them can live on for
 * a while as a sheet with liquid on both sides, and a mesh then gets a false pocket of air there.
 *
 * The rest of such a pocket rests on no points. The solid angle of that membrane is what lifts the
 * points' winding number (Jacobson et al. 2013) above the 1/2 of a true surface. A membrane across
 * a true hole lies level with the points around it, and lifts nothing. Only membrane in front of
 * a point counts, which spares a true surface that has such a sheet just under it. */
#pragma once

#include "mesher/block_mesh.h"

/* Removes them from `points`, and returns them, indexed. The caller frees the result. */
Cloud buried_remove(Ripples *points, const BlockMesh *blocks, size_t count);
