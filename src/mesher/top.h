/* Tells a mesh's free surface from its wetted faces. In both, `solids_of` has the solid that each
 * vertex lies on, or ON_FREE_SURFACE. */
#pragma once

#include "mesher/model.h"
#include "solids/solids.h"

typedef enum {
    LIES_ON_AIR,
    LIES_ON_OBSTACLE,
    LIES_ON_WALL,
} LiesOn;

/* Keeps the triangles that have a corner on the free surface. So the top ends on the solids, or
 * within them by the overlap, and its vertices there take the values of those beside them. */
void top_keep_alone(Model *model, const uint32_t *solids_of);

/* Gives a mesh with any vertices a LiesOn for each, as an attribute that is not for files. */
void top_add_labels(Model *model, const uint32_t *solids_of, const Solids *solids);
/* Takes that away again. The caller frees the result, which is NULL for an empty mesh. */
float *top_take_labels(Model *model);
