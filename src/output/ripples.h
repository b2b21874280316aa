/* A published frame as a surface to draw or to mesh: in cells, searchable, and with the normals of
 * the waves themselves. */
#pragma once

#include "output/point_index.h"
#include "stages/published_frame.h"

typedef struct {
    size_t count;
    float spacing; /* cells */
    Vec3 *position;
    Vec3 *normal; /* the shading normal */
    const Vec3 *smooth_normal;
    float *own_spacing; /* less than `spacing` where the points crowd, as on a small drop */
    PointIndex index;
} Ripples;

/* Without `waves` it is the smooth surface. `frame` must outlive the result. */
Ripples ripples_make(const PublishedFrame *frame, const Space *space, float spacing, bool waves);
void ripples_free(Ripples *points);

/* The distance from the tangent planes of the nearest points, negative in the liquid. False if
 * there is no point within `reach`. */
bool ripples_distance(const Ripples *points, Vec3 position, float reach, Blend *scratch,
                      float *distance);
