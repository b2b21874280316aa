/* The smooth surface at one frame, by column, in cells (geometry/space.h). This is all that the
 * waves, the stitch and the store know of it. Start it as {0}. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* No two points of a frame are nearer than this many spacings. */
#define SURFACE_LEAST_GAP 0.64F

/* A chunk names its points (chunk << POINT_SERIAL_BITS) + serial, with serials from 0. */
enum {
    POINT_SERIAL_BITS = 40,
    SURFACE_COLUMNS = 11
};

typedef struct {
    size_t count, capacity;
    uint64_t *id;
    union {
        struct {
            float *x, *y, *z;
            float *nx, *ny, *nz; /* unit, out of the liquid */
            float *vx, *vy, *vz; /* cells a second */
            float *curvature;    /* the paper's equation 13, in cells */
            float *stir;         /* how the velocity differs over one cell, in cells a second */
        };
        float *column[SURFACE_COLUMNS];
    };
} SurfaceFrame;

/* Sets the count, keeping the contents. */
void surface_frame_resize(SurfaceFrame *frame, size_t count);
/* Whether every value is finite, every normal a unit vector, and no id repeated. */
bool surface_frame_is_valid(const SurfaceFrame *frame);
void surface_frame_free(SurfaceFrame *frame);
