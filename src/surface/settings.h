/* The shot file's `surface` section. */
#pragma once

#include <math.h>

typedef struct {
    double spacing; /* cells between points; the paper's λf */
    int iterations; /* rounds of regularisation a frame */
} SurfaceSettings;

/* On a hexagonal lattice, in cells squared. */
static inline double surface_area_a_point(double spacing)
{
    return sqrt(0.75) * spacing * spacing;
}
