/* The texture's rest positions at a mesh's vertices.
 *
 * The mesher blends columns only on the free surface, and a blend of rest positions would show
 * where the points happen to lie. So each vertex gets its own position plus the drift of the points
 * nearest to it, however far those are. Wetted faces then move with the surface beside
 * them, and join it with no step. */
#pragma once

#include "mesher/model.h"

/* The model's `rest`, which `rest2` and `rest_blend` follow, or NULL if it has no texture. */
const ParticleAttribute *mesh_texture_of(const Model *model);

/* `mesh` was made from `frame` and its `columns`. Without a texture, it is left alone.
 */
void mesh_texture_fill(Model *mesh, const PublishedFrame *frame, const ColumnList *columns,
                       const Space *space);
