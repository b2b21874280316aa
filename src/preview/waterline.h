/* Finds the samples whose rays enter liquid through the tank's near sides. */
#pragma once

#include "mesher/level_cursor.h"
#include "preview/scenery.h"

enum {
    PANE_CORNERS = (PANE_TILES + 1) * (PANE_TILES + 1)
};

/* What is known of one pane, from the rays at its tiles' corners. */
typedef struct {
    const Contour *liquid;
    Vec3 eye;
    float spacing;
    LevelCursor cursor;
    unsigned kinds[PANE_CORNERS];
    float
        dry_lengths[PANE_CORNERS]; /* from the tank's side to the liquid, or as far as was looked */
} Waterline;

/* `liquid` keeps its level. False if no ray of the pane can enter it. */
bool waterline_survey(Waterline *waterline, const Contour *liquid, const Scenery *scenery,
                      const Camera *camera, const Pane *pane);
/* Raises SAMPLE_IS_WET from 0, once the pane has its discs. */
void waterline_mark(Waterline *waterline, const Pane *pane);
