/* The triangles of a solid that is no mesh. */
#pragma once

#include "solids/solid_faces.h"

/* Sets only the vertices and the triangles. Those face out of the shape, or for a container's wall
 * towards the liquid. Pieces meet at vertices that have the same position. */
SolidFaces primitive_faces_make(const Solid *solid, const Space *space);
