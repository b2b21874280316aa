/* The body of liquid as a closed triangle mesh: the displaced free surface, and the walls and
 * obstacles that it wets. Every edge has exactly two triangles, which run along it in opposite
 * directions. The result does not depend on the number of threads. */
#pragma once

#include "output/model.h"

/* `ripples` is made from `frame`, and is good only for freeing afterwards. `solids` is posed. */
Model mesh_build(const PublishedFrame *frame, Ripples *ripples, const Solids *solids,
                 const Space *space, double fps);
