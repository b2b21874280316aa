#include "surface/frame.h"

#include "base/memory.h"
#include "geometry/columns.h"

void surface_frame_resize(SurfaceFrame *frame, size_t count)
{
    size_t before = frame->capacity;
    columns_reserve(frame->column, SURFACE_COLUMNS, &frame->capacity, count);
    if (frame->capacity != before) {
        frame->id = memory_resize(frame->id, frame->capacity, sizeof *frame->id);
    }
    frame->count = count;
}

void surface_frame_free(SurfaceFrame *frame)
{
    columns_free(frame->column, SURFACE_COLUMNS);
    free(frame->id);
    *frame = (SurfaceFrame){0};
}
