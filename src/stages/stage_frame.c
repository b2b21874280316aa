#include "stages/stage_frame.h"

#include <string.h>

#include "base/memory.h"

_Static_assert((int)SURFACE_COLUMNS <= (int)MOST_ARRAYS, "the surface is a stage like any other");

StageFrame stage_frame_of_floats(size_t count, const uint64_t *id, float *const *columns,
                                 size_t width)
{
    StageFrame frame = {.count = count, .id = (uint64_t *)id};
    for (size_t c = 0; c < width; c++) {
        frame.array[c] = columns[c];
    }
    return frame;
}

StageFrame stage_frame_of_surface(const SurfaceFrame *surface)
{
    return stage_frame_of_floats(surface->count, surface->id, surface->column, SURFACE_COLUMNS);
}

SurfaceFrame stage_frame_as_surface(const StageFrame *frame)
{
    SurfaceFrame surface = {.count = frame->count, .id = frame->id};
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        surface.column[c] = frame->array[c];
    }
    return surface;
}

Status stage_frames_check_counts(const StageFrame *frames, StageSet stages, size_t points,
                                 int chunk)
{
    StageSet on_surface = stages & stages_of_kind(STAGE_ON_SURFACE);
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(on_surface, stage) && frames[stage].count != points) {
            return status_fail("chunk %d: its %s do not fit its points; redo it", chunk,
                               stage_table[stage].name);
        }
    }
    return STATUS_OK;
}

void stage_frame_resize(StageFrame *frame, const ColumnList *columns, size_t count)
{
    frame->count = count;
    if (count < frame->capacity) {
        return;
    }
    frame->capacity = count + count / 8 + 1;
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        if (column->type == COLUMN_ID) {
            frame->id = memory_resize(frame->id, frame->capacity, sizeof *frame->id);
        }
        for (unsigned k = 0; k < column->width && column->type != COLUMN_ID; k++) {
            void **array = &frame->array[column->array + k];
            *array = memory_resize(*array, frame->capacity, column->type);
        }
    }
}

void stage_frame_copy(StageFrame *to, const StageFrame *from, const ColumnList *columns)
{
    stage_frame_resize(to, columns, from->count);
    for (size_t c = 0; c < columns->count && from->count > 0; c++) {
        const Column *column = columns->items[c];
        for (unsigned k = 0; k < column->width; k++) {
            memcpy(stage_frame_array(to, column, k), stage_frame_array(from, column, k),
                   from->count * column->type);
        }
    }
}

void stage_frames_free(StageFrame frames[MOST_STAGES])
{
    for (StageFrame *frame = frames; frame < frames + MOST_STAGES; frame++) {
        for (size_t a = 0; a < MOST_ARRAYS; a++) {
            free(frame->array[a]);
        }
        free(frame->id);
        *frame = (StageFrame){0};
    }
}
