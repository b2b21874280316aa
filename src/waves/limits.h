/* What holds waves down: masks, open sides, thin liquid and solids. */
#pragma once

#include "search/point_tree.h"
#include "waves/open_sides.h"

typedef struct {
    const SurfaceFrame *surface;
    const Solids *solids; /* may be NULL */
    float spacing, most_height;
    float wavelengths_a_frame; /* that the longest waves travel */
    OpenSides sides;
} Limits;

/* What a point's sources are scaled by, to suit the room that its waves have. */
float limits_source_share(const Limits *limits, size_t i);
/* Lowers one tile's waves at the end of a frame. The arrays have an item for each point. */
void limits_apply(const Limits *limits, const Tile *tile, const float *mask, float *height,
                  float *rate);
