/* Closes the holes that obstacles and dry land leave in the sea. */
#pragma once

#include "ocean/open_mesh.h"

/* Fills every open loop but the horizon. The mesh stays manifold however a loop is tangled. The
 * triangles get vertices of their own until they are about `size` across, which may be infinite.
 * Returns, for each of those vertices, one on its loop. The caller frees that. */
uint32_t *caps_add(OpenMesh *mesh, double size);
