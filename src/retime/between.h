/* A set of points at a time between two frames. Nothing but the arguments decides the result. */
#pragma once

#include "retime/paths.h"
#include "solids/solids.h"
#include "waves/settings.h"

typedef struct {
    const ColumnList *columns;
    const Space *space;
    double spacing, fps;
    double share; /* of the way from the one frame to the next */
} Between;

/* The waves are taken off `frames`. `*fade` gets a new array, which is below 1 for the points that
 * are coming or going. */
void between_surface(const Between *between, const WaveSettings *waves,
                     PublishedFrame frames[FRAMES_AROUND], PublishedFrame *points, float **fade);
/* For a stage's own points, which fade by their density, or else by their radius. `solids` is
 * posed, and stops those whose way is only a guess. */
void between_particles(const Between *between, const Solids *solids,
                       const PublishedFrame frames[FRAMES_AROUND], PublishedFrame *points);
