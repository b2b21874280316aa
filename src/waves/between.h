/* The waves between two frames. A wave that turns through θ radians in a frame has, a share t of
 * the way, the height
 *     (sin((1 − t) θ) h₀ + sin(t θ) h₁) / sin θ.
 * The wave equation gives θ as a function of the Laplacian, so these weights are series in it, and
 * waves of every length go on travelling at once. */
#pragma once

#include "geometry/vec3.h"
#include "waves/settings.h"

/* Points of the smooth surface, in cells, with their heights at the two frames in any one unit. */
typedef struct {
    size_t count;
    const Vec3 *position, *normal;
    const float *before, *after;
} WaveEnds;

void waves_between(const WaveSettings *look, double spacing, double fps, const WaveEnds *ends,
                   double share, float *height);
