/* Removes the small closed pieces of a mesh that rest mostly on no points, such as the blob behind
 * a lone point. They would come and go from frame to frame. */
#pragma once

#include "output/model.h"

/* What a vertex lies on. */
typedef enum {
    FOOTING_NONE,
    FOOTING_POINTS,
    FOOTING_SOLID,
    FOOTINGS
} Footing;

/* For a mesh that has no attributes yet. `footing` is kept in step with the vertices. */
void debris_remove(Model *mesh, Footing *footing);
