/* The attributes of the sea's vertices, and of the tank's as they near the rim. */
#pragma once

#include "ocean/open_mesh.h"
#include "ocean/sea_surface.h"

/* For a turned mesh with no waves yet. The sea has no foam and no curvature, and rests where it is.
 * Of any other attribute, such as a colour, it has the mean along the rim. */
void sea_values_ease(const OpenMesh *mesh, const SeaSurface *sea);
