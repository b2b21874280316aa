/* Draws one frame's points as blended splats (Botsch et al. 2005): a first pass finds the nearest
 * disc at each sample, a second blends the normals of the points around it, and a third shades. */
#pragma once

#include "mesher/contour.h"
#include "preview/picture.h"
#include "preview/sea_view.h"
#include "preview/specks.h"
#include "preview/wet_view.h"

typedef struct {
    const Ripples *points;
    const Vec3 *paint; /* for each row of the frame, or NULL for plain water */
    Painting painting;
    const Contour *liquid;     /* which keeps its level; only in a tank */
    const Specks *specks;      /* may be NULL */
    const Picture *background; /* shown where there is nothing else to draw */
    const SeaView *sea;        /* these two may be NULL */
    const WetView *wet;
} Subject;

/* The picture's size follows from the camera. */
Picture splats_draw(const Subject *subject, const Scenery *scenery, const Camera *camera);
/* The scenery without its obstacles, which is the same in every frame. */
Picture splats_draw_background(const Scenery *scenery, const Camera *camera);
