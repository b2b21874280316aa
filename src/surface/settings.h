/* The shot file's `surface` section. */
#pragma once

typedef struct {
    double spacing; /* cells between points; the paper's λf */
    int iterations; /* rounds of regularisation a frame */
} SurfaceSettings;
