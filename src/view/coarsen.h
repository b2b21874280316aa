/* A mesh, as a camera needs it. Neither depends on the number of threads. */
#pragma once

#include "mesher/model.h"
#include "view/cuts.h"

/* Collapses edges that are too small to make out, and longer ones where the surface is smooth or is
 * a cut. The vertices that are left keep their places and values, and the mesh keeps its topology
 * and borders.
 */
void view_coarsen_mesh(const View *view, const Cuts *cuts, Model *mesh);
/* For a mesh that need not be closed: leaves out the triangles that are not seen, with what is
 * `depth` cells below them. */
void view_crop_mesh(const View *view, float depth, Model *mesh);
