/* The way that each point takes from one frame to the next, found by its id. */
#pragma once

#include "geometry/space.h"
#include "stages/published_frame.h"

/* Four frames running. A time lies between the middle two, and the outer ones are empty beyond the
 * shot's ends. */
enum {
    FRAME_BEFORE,
    FRAME_FROM,
    FRAME_TO,
    FRAME_AFTER,
    FRAMES_AROUND
};

typedef enum {
    LIFE_LASTS,
    LIFE_ENDS,   /* it is in the first frame alone */
    LIFE_BEGINS, /* and in the second */
} Life;

/* A row for each point of the two frames: those of the first in their order, and then the newborn.
 * A point that is in one frame alone has the same values at both ends, but for its position, which
 * its velocity gives. */
typedef struct {
    const ColumnList *columns;
    size_t count;
    PublishedFrame ends[2];
    Vec3 *bends[2]; /* the second differences of its position there */
    uint8_t *life;
} Paths;

/* The arguments but `frames` must outlive the result. */
Paths paths_find(const PublishedFrame frames[FRAMES_AROUND], const ColumnList *columns, double fps);
void paths_free(Paths *paths);

/* Fills in the listed rows, `share` of the way. Positions follow a cubic that is exact for a
 * parabola (Catmull and Rom 1974), other numbers a line, and labels are the nearer end's. */
void paths_sample(const Paths *paths, const uint32_t *rows, size_t count, float share,
                  PublishedFrame *points);

/* A column of three floats. */
static inline Vec3 *paths_vectors(const PublishedFrame *frame, const ColumnList *columns,
                                  const char *name)
{
    return published_values(frame, columns_find(columns, name));
}
