/* Finds the samples whose rays enter liquid through the tank's near sides. */
#pragma once

#include "mesher/level_cursor.h"
#include "preview/scenery.h"

enum {
    BIN_CORNERS = (BIN_TILES + 1) * (BIN_TILES + 1)
};

/* What is known of one bin, from the rays at its tiles' corners. */
typedef struct {
    const Contour *liquid;
    Vec3 eye;
    float spacing;
    LevelCursor cursor;
    unsigned kinds[BIN_CORNERS];
    float
        dry_lengths[BIN_CORNERS]; /* from the tank's side to the liquid, or as far as was looked */
} Waterline;

/* `liquid` keeps its level. False if no ray of the bin can enter it. */
bool waterline_survey(Waterline *waterline, const Contour *liquid, const Scenery *scenery,
                      const Camera *camera, const Bin *bin);
/* Raises SAMPLE_IS_WET from 0, once the bin has its discs. */
void waterline_mark(Waterline *waterline, const Bin *bin);
