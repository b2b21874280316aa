/* Where the top of a frame's liquid lies. */
#pragma once

#include "geometry/space.h"
#include "ocean/upright.h"
#include "stages/published_frame.h"

typedef struct {
    size_t top_count; /* of the points that face up near the level; with none, the rest is unset */
    double level;     /* the median height of the smooth surface */
    Flat low, high;   /* the corners of a rectangle around those points, without strays */
    bool has_free_side; /* the liquid stands as a block, where no wall holds it */
} Outline;

/* `spacing` is the points', in cells. */
Outline outline_measure(const PublishedFrame *surface, const Space *space, int up, double spacing);
