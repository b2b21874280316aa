/* How far each vertex of the posed skins is above the liquid's free surface: its level, in cells,
 * and negative under the liquid.
 *
 * The mesher's field is read at a probe just off the solid. There it is clear of the solid's other
 * side, and past most of the gap that a solver leaves. */
#pragma once

#include "mesher/field.h"
#include "wet/posed_skins.h"

/* Cells. A place is touched in full up to the first level, and not at all from the second. No level
 * is further from 0 than the third. */
#define LEVEL_WET 0.05F
#define LEVEL_DRY 0.75F
#define LEVEL_FAR 1.5F
/* Cells: liquid that faces a solid across a gap this wide counts as lying on it. */
#define SOLVER_GAP 0.5F

/* From 0 to 1. The edge is wider than a skin's triangles, so it does not show them. */
static inline float level_touch(float level)
{
    return 1 - smoothstep(level, LEVEL_WET, LEVEL_DRY);
}

/* Fills an item of each array for each vertex. One is open if it is within the walls and has room
 * for a probe. The rest within the walls, as in a crevice, take their levels from their neighbours.
 */
void levels_find(const PosedSkins *skins, const Field *field, float *levels, bool *is_open);
