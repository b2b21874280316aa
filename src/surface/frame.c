#include "surface/frame.h"

#include "base/id_map.h"
#include "base/memory.h"

void surface_frame_resize(SurfaceFrame *frame, size_t count)
{
    size_t before = frame->capacity;
    columns_reserve(frame->column, SURFACE_COLUMNS, &frame->capacity, count);
    if (frame->capacity != before) {
        frame->id = memory_resize(frame->id, frame->capacity, sizeof *frame->id);
    }
    frame->count = count;
}

bool surface_frame_is_valid(const SurfaceFrame *frame)
{
    const float unit_tolerance = 1e-3F;
    IdMap rows = {0};
    id_map_build(&rows, frame->id, frame->count);
    bool is_valid = true;
    for (size_t i = 0; i < frame->count && is_valid; i++) {
        float length = vec3_length((Vec3){frame->nx[i], frame->ny[i], frame->nz[i]});
        is_valid = fabsf(length - 1) < unit_tolerance && id_map_find(&rows, frame->id[i]) == i;
        for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
            is_valid = is_valid && isfinite(frame->column[c][i]);
        }
    }
    id_map_free(&rows);
    return is_valid;
}

void surface_frame_free(SurfaceFrame *frame)
{
    columns_free(frame->column, SURFACE_COLUMNS);
    free(frame->id);
    *frame = (SurfaceFrame){0};
}

void surface_frame_place(const SurfaceFrame *frame, const float *height, size_t begin, size_t end,
                         float *const *xyz)
{
    for (size_t axis = 0; axis < 3; axis++) {
        const float *place = frame->column[axis], *inset = frame->inset[axis];
        const float *normal = frame->column[3 + axis];
        float *to = xyz[axis];
#pragma omp simd
        for (size_t i = begin; i < end; i++) {
            to[i] = place[i] + inset[i];
        }
#pragma omp simd
        for (size_t i = height ? begin : end; i < end; i++) {
            to[i] += normal[i] * height[i];
        }
    }
}
