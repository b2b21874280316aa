/* Finds where a ray first meets a mesh. */
#pragma once

#include "solids/mesh_tree.h"

/* Each triangle is taken to be larger by this share, so that no ray slips between two. */
#define CAST_OVERLAP 1e-4F

/* The distance up to `reach`, or else infinity. `normal` gets the triangle's, facing the ray's
 * start.
 */
float mesh_cast(const MeshTree *tree, Vec3 from, Vec3 ray, float reach, Vec3 *normal);
/* The same for the one triangle at a place in the tree. */
float mesh_cast_at(const MeshTree *tree, uint32_t place, Vec3 from, Vec3 ray, float reach,
                   Vec3 *normal);
