/* The column `foam` for the meshes of a shot that has whitewater but no sheets: the share of the
 * surface that its particles of foam cover. */
#pragma once

#include "mesher/ripples.h"

/* Adds the column to a surface's, unless it is there. Returns whether it did. */
bool foam_cover_add_column(ColumnList *columns);
/* Fills it in. `ripples` is made from `surface`, and `white` is that frame's whitewater. */
void foam_cover_fill(PublishedFrame *surface, const Ripples *ripples, const PublishedFrame *white,
                     const Space *space);
