/* Removes the small closed pieces of a mesh that rest mostly on no points, such as the blob behind
 * a lone point, or that are too small to be a drop or a pocket. They would come and go from frame
 * to frame. */
#pragma once

#include "mesher/joined.h"

#define NO_VERTEX UINT32_MAX

/* Numbers the vertices that stay, in their order, and gives the triangles those numbers. Vertices
 * with no triangles go too. The caller frees the result. */
uint32_t *debris_remove(const Contour *contour, Joined *mesh, size_t *kept);
