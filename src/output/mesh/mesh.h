/* The body of liquid as a closed triangle mesh: the displaced free surface, and the walls and
 * obstacles that it wets. Every edge has exactly two triangles, which run along it in opposite
 * directions. The result does not depend on the number of threads. */
#pragma once

#include "output/model.h"

/* `ripples` is made from `frame`, and `solids` is posed at it. */
Model mesh_build(const PublishedFrame *frame, const Ripples *ripples, const Solids *solids,
                 const Space *space, double fps);
