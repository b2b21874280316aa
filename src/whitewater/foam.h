/* Lays foam on the finished, rippled surface. That is for the eye alone, and is never fed back, so
 * the whitewater does not depend on the seams or the waves. */
#pragma once

#include "solids/solids.h"
#include "surface/frame.h"
#include "whitewater/points.h"

typedef struct {
    const SurfaceFrame *surface;
    const float *height;
    const uint8_t *hidden;
    const Solids *solids; /* may be NULL */
    float spacing;
} FoamBed;

/* Changes the positions of the foam. Of `white`, only the stored columns need be set. */
void foam_lay(const FoamBed *bed, const WhitePoints *white);
