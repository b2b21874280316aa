/* The drift that gathers foam into lace. It leads to the walls of a pattern of cells (Worley 1996)
 * that changes slowly, and depends on place and time alone, so no particle feels another. Start it
 * as {0}. */
#pragma once

#include "whitewater/scene.h"

typedef struct {
    Quad (*drift)[GRID_NODES]; /* for each block that has surface: the way to the nearest wall */
    size_t capacity;
} Lace;

void lace_build(Lace *lace, const WhiteScene *scene);
void lace_free(Lace *lace);
