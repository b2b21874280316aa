/* One frame of one set of points as users get it: in world units, a point's components together. */
#pragma once

#include "stages/tables.h"

enum {
    PUBLISHED_NAMED_COLUMNS = 6
};

/* Start it as {0}. Filling it again reuses its memory. */
typedef struct {
    size_t count, capacity;
    union {
        /* Of the surface: the first rows of the table of columns. */
        struct {
            Vec3 *position; /* wave included */
            Vec3 *normal;   /* of the smooth surface */
            Vec3 *velocity;
            float *height;
            float *curvature; /* cells */
            uint64_t *id;
        };
        void *values[MOST_COLUMNS]; /* by the table's rows */
    };
} PublishedFrame;

static inline void *published_values(const PublishedFrame *points, const Column *column)
{
    return points->values[column - column_table];
}

/* Sets the count. The contents are lost. */
void published_frame_resize(PublishedFrame *points, const ColumnList *columns, size_t count);
/* Leaves out the points whose item of `hidden` is 1. */
void published_frame_drop(PublishedFrame *points, const ColumnList *columns, const uint8_t *hidden);
void published_frame_free(PublishedFrame *points);

/* Fills in the columns of one set of points, from `frames`, which has an item for each stage. Ids
 * are copied as they are. */
void published_frame_convert(PublishedFrame *points, const ColumnList *columns,
                             const StageFrame *frames, const Space *space);

/* The column that may hide points of the surface in a shot with these stages, or NULL. A stage
 * hides points only for the sake of one that it reads. */
const Column *published_hiding(StageSet stages);

typedef struct {
    StageSet stages;
    const StageContext *context;
    const Solids *solids; /* posed at the frame, if a stage has a `finish` */
} Publishing;

/* Finishes a set of points, converts it, and leaves out those that are hidden. `frames` has the
 * surface and the stages on it, and the set's own columns may be changed. */
void published_frame_make(PublishedFrame *points, const ColumnList *columns,
                          const StageFrame *frames, const Publishing *shot);
