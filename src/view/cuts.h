/* Upright planes that part the liquid that a camera sees from the rest. The mesher takes them for
 * walls, so what is left is still a closed body. */
#pragma once

#include "solids/solids.h"
#include "stages/published_frame.h"
#include "view/view.h"

typedef struct {
    Plane planes[SOLIDS_MOST_CUTS]; /* they face what is kept */
    size_t count, square_count;     /* the second is of those along the axes, which come first */
    bool sees_nothing;
} Cuts;

/* `solids` is posed, or NULL. */
Cuts cuts_find(const View *view, const PublishedFrame *surface, const Solids *solids);
/* Leaves out the points that are more than `reach` behind a cut. `fade` has an item for each, or is
 * NULL. */
void cuts_apply(const Cuts *cuts, const View *view, float reach, const ColumnList *columns,
                PublishedFrame *points, float *fade);
