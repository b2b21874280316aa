/* Finds the samples whose rays enter liquid through the tank's near sides. */
#pragma once

#include "output/mesh/contour.h"
#include "output/preview/scenery.h"

/* Raises SAMPLE_IS_WET from 0, in a bin that has its discs. `liquid` keeps its level. */
void waterline_mark(const Contour *liquid, const Scenery *scenery, const Camera *camera,
                    const Bin *bin);
