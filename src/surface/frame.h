/* The smooth surface at one frame, by column, in cells (geometry/space.h). This is all that the
 * waves, the stitch and the store know of it. Start it as {0}.
 *
 * The points are evenly spaced on the band, and waves and seams measure their distances there. The
 * surface that users get is at the position plus the inset. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "geometry/columns.h"

/* No two points of the band are nearer than this many spacings. Those of beads (beads.h) may be. */
#define SURFACE_LEAST_GAP 0.64F

/* A chunk names its points (chunk << POINT_SERIAL_BITS) + serial, with serials from 0. */
enum {
    POINT_SERIAL_BITS = 40,
    SURFACE_ATTRIBUTES = 3,
    SURFACE_INSET = 11, /* this column and those after it are 0 unless a setting calls for them */
    SURFACE_FIT_COLUMNS = 4,
    SURFACE_COLUMNS = SURFACE_INSET + SURFACE_FIT_COLUMNS + SURFACE_ATTRIBUTES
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
            float *inset[3];
            float *thinness; /* 1 over the liquid's thickness; 0 where no wave can cut through it */
            float *attribute[SURFACE_ATTRIBUTES]; /* of the particles nearby */
        };
        float *column[SURFACE_COLUMNS];
    };
} SurfaceFrame;

/* Where users see a point, before its wave. */
static inline Vec3 surface_frame_fitted(const SurfaceFrame *frame, size_t i)
{
    return vec3_add(columns_get(frame->column, i), columns_get(frame->inset, i));
}

/* Sets those places in three columns, for a run of points. With `height`, they are on the waves. */
void surface_frame_place(const SurfaceFrame *frame, const float *height, size_t begin, size_t end,
                         float *const *xyz);

/* Sets the count, keeping the contents. */
void surface_frame_resize(SurfaceFrame *frame, size_t count);
/* Whether every value is finite, every normal a unit vector, and no id repeated. */
bool surface_frame_is_valid(const SurfaceFrame *frame);
void surface_frame_free(SurfaceFrame *frame);
