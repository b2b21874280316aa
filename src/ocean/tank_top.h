/* What the sea keeps of the tank's mesh. Each takes a mesh that is turned so that z is up. */
#pragma once

#include "ocean/open_mesh.h"
#include "ocean/sea_surface.h"

/* Cuts the closed mesh at the rim, and takes away the faces on walls, any underside, and the faces
 * on obstacles that reach the rim. With wind, those on any obstacle that stands in the sea go too,
 * since they would rise and fall without it. `lies_on` has a LiesOn for each vertex. */
void tank_top_cut(OpenMesh *mesh, const SeaSurface *sea, const float *lies_on);

/* Once the sea is joined on, eases what it is joined to. Of the other pieces, those that were cut
 * at the rim or have no free surface go, and the rest shrink in the band. Returns whether each
 * vertex is of a piece that rests on an obstacle, which the caller frees. */
bool *tank_top_ease(OpenMesh *mesh, const SeaSurface *sea);
