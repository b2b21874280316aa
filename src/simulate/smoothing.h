/* The kernels of Müller, Charypar and Gross 2003, of support `h`. */
#pragma once

#include "geometry/vec3.h"

static inline float cubed(float value)
{
    return value * value * value;
}

/* Its integral is 1. */
static inline float smoothing_weight(float squared, float h)
{
    return 315 / (64 * (float)M_PI * cubed(h)) * cubed(float_max(1 - squared / (h * h), 0));
}

/* The Laplacian that never changes sign. Times h − r, it is also the slope for pressure. */
static inline float smoothing_laplacian(float distance, float h)
{
    return 45 / ((float)M_PI * cubed(h * h)) * float_max(h - distance, 0);
}
