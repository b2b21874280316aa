/* A published frame as a surface to draw or to mesh: in cells, searchable, and with the normals of
 * the waves themselves. */
#pragma once

#include "mesher/blends.h"
#include "stages/published_frame.h"

/* The columns after the position and the shading normal. */
enum {
    RIPPLE_SMOOTH = NZ + 1,            /* the smooth surface's normal */
    RIPPLE_HEIGHT = RIPPLE_SMOOTH + 3, /* world units */
    RIPPLE_OWN_SPACING,                /* less than `spacing` where the points crowd */
    RIPPLE_COLUMNS
};

typedef struct {
    Cloud cloud;   /* a point's tag is its row in the frame */
    float spacing; /* cells */
} Ripples;

/* Without `waves` it is the smooth surface. */
Ripples ripples_make(const PublishedFrame *frame, const Space *space, float spacing, bool waves);
void ripples_free(Ripples *points);

/* A point is removed by moving it out of every search's reach. */
#define RIPPLE_REMOVED 1e18F

static inline bool ripples_holds(const Ripples *points, size_t i)
{
    return points->cloud.column[X][i] != RIPPLE_REMOVED;
}
