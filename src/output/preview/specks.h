/* Draws whitewater over a preview. Most particles are smaller than a sample, so each only veils
 * what lies behind it by the share that it covers. */
#pragma once

#include "output/preview/scenery.h"
#include "stages/published_frame.h"

typedef struct Specks Specks;

/* What covers one sample. */
typedef struct {
    float water, solid; /* the distances at which its ray enters liquid, and ends */
    float clear;        /* the share of it that nothing covers; start it as 1 */
    float weight;
    Vec3 colour; /* a sum by weight */
} Veil;

/* Projects `points`, which has the whitewater's columns, into strips of `strip_rows` rows. */
Specks *specks_make(const PublishedFrame *points, bool droplets_only, const Space *space,
                    const Camera *camera, int strip_rows);
void specks_free(Specks *specks);
/* `veils` has the samples of the strip that starts at row `top`. */
void specks_cover(const Specks *specks, const Scenery *scenery, int top, Veil *veils);

static inline Vec3 veil_over(const Veil *veil, Vec3 light)
{
    return veil->weight > 0 ? vec3_step(vec3_scale(light, veil->clear), veil->colour,
                                        (1 - veil->clear) / veil->weight)
                            : light;
}
