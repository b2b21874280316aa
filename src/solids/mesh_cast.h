/* Finds where a ray first meets a mesh. */
#pragma once

#include "solids/mesh_tree.h"

/* The distance up to `reach`, or else infinity. `normal` gets the triangle's, facing the ray's
 * start.
 */
float mesh_cast(const MeshTree *tree, Vec3 from, Vec3 ray, float reach, Vec3 *normal);
