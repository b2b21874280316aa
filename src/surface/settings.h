/* The shot file's `surface` section. */
#pragma once

#include <math.h>

typedef enum {
    FIT_BAND,   /* the paper's surface, which lies outside the liquid */
    FIT_VOLUME, /* moved in from there to where the liquid ends */
} SurfaceFit;

typedef struct {
    double spacing; /* cells between points; the paper's λf */
    int iterations; /* rounds of regularisation a frame */
    SurfaceFit fit;
} SurfaceSettings;

/* On a hexagonal lattice, in cells squared. */
static inline double surface_area_a_point(double spacing)
{
    return sqrt(0.75) * spacing * spacing;
}
