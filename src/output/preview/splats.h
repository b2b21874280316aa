/* Draws one frame's points as blended splats (Botsch et al. 2005): a first pass finds the nearest
 * disc at each sample, a second blends the normals of the points around it, and a third shades. */
#pragma once

#include "output/preview/picture.h"
#include "output/preview/specks.h"
#include "output/ripples.h"

/* The camera has this many samples to a pixel, each way. */
enum {
    SPLAT_OVERSAMPLING = 2,
    SPLAT_STRIP_ROWS = 16 * SPLAT_OVERSAMPLING /* that one thread draws together */
};

/* `paint` is a colour a point, or NULL for water, and `specks` may be NULL. The picture's size
 * follows from the camera. */
Picture splats_draw(const Ripples *points, const Vec3 *paint, const Specks *specks,
                    const Scenery *scenery, const Camera *camera);
