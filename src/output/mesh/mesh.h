/* The body of liquid as a closed triangle mesh: the displaced free surface, and the walls and
 * obstacles that it wets. Every edge has exactly two triangles, which run along it in opposite
 * directions. The result does not depend on the number of threads. */
#pragma once

#include "output/model.h"

/* `ripples` is made from `frame`, and loses its buried points (buried.h). `solids` is posed. */
Model mesh_build(const PublishedFrame *frame, const ColumnList *columns, Ripples *ripples,
                 const Solids *solids, const Space *space, double fps);
/* The same, for the points alone. */
void mesh_remove_buried(const PublishedFrame *frame, Ripples *ripples, const Solids *solids);
