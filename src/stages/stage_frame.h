/* A stage's columns in memory. */
#pragma once

#include "stages/tables.h"

/* The values of one component of a column. */
static inline void *stage_frame_array(const StageFrame *frame, const Column *column, unsigned k)
{
    return column->type == COLUMN_ID ? frame->id : frame->array[column->array + k];
}

/* A surface as the table's rows see it. It owns nothing. */
StageFrame stage_frame_of_surface(const SurfaceFrame *surface);
/* And back. */
SurfaceFrame stage_frame_as_surface(const StageFrame *frame);

/* A frame whose arrays are these `width` columns. It owns nothing. */
StageFrame stage_frame_of_floats(size_t count, const uint64_t *id, float *const *columns,
                                 size_t width);

/* Fails unless each of `stages` that is on the surface has a value for each of its `points`. One
 * that has not was read from a part of another surface. */
Status stage_frames_check_counts(const StageFrame *frames, StageSet stages, size_t points,
                                 int chunk);

/* These are for a frame that owns its memory, and is always given the same columns. Resizing loses
 * the contents. */
void stage_frame_resize(StageFrame *frame, const ColumnList *columns, size_t count);
void stage_frame_copy(StageFrame *to, const StageFrame *from, const ColumnList *columns);
/* Frees one frame for each of MOST_STAGES. */
void stage_frames_free(StageFrame frames[MOST_STAGES]);
