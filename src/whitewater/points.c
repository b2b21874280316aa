#include "whitewater/points.h"

#include <string.h>

#include "base/memory.h"

void white_points_resize(WhitePoints *points, size_t count)
{
    size_t before = points->capacity;
    columns_reserve(points->number, WHITE_FLOATS, &points->capacity, count);
    if (points->capacity != before) {
        points->id = memory_resize(points->id, points->capacity, sizeof *points->id);
        for (size_t c = 0; c < WHITE_LABELS; c++) {
            points->label[c] = memory_resize(points->label[c], points->capacity, 1);
            memset(points->label[c] + before, 0, points->capacity - before);
        }
    }
    points->count = count;
}

void white_points_free(WhitePoints *points)
{
    columns_free(points->number, WHITE_FLOATS);
    free(points->id);
    free(points->kind);
    free(points->is_parent);
    *points = (WhitePoints){0};
}

void white_points_view(WhitePoints *view, const WhitePoints *points, size_t first, size_t count)
{
    view->count = view->capacity = count;
    view->id = points->id + first;
    for (size_t c = 0; c < WHITE_FLOATS; c++) {
        view->number[c] = points->number[c] + first;
    }
    for (size_t c = 0; c < WHITE_LABELS; c++) {
        view->label[c] = points->label[c] + first;
    }
}

enum {
    ARRAYS = WHITE_FLOATS + WHITE_LABELS + 1
};

static char *array_of(const WhitePoints *points, size_t a, size_t *size)
{
    *size = a < WHITE_FLOATS ? sizeof(float) : a + 1 < ARRAYS ? 1 : sizeof *points->id;
    return a < WHITE_FLOATS ? (char *)points->number[a]
           : a + 1 < ARRAYS ? (char *)points->label[a - WHITE_FLOATS]
                            : (char *)points->id;
}

void white_points_shift(const WhitePoints *points, size_t to, size_t from, size_t count)
{
    for (size_t a = 0, size = 0; a < ARRAYS && to != from && count > 0; a++) {
        char *array = array_of(points, a, &size);
        memmove(array + to * size, array + from * size, count * size);
    }
}

void white_points_save(const WhitePoints *points, Bytes *bytes)
{
    bytes_append_count(bytes, points->count);
    for (size_t a = 0, size = 0; a < ARRAYS; a++) {
        const char *array = array_of(points, a, &size);
        bytes_append(bytes, array, points->count * size);
    }
}

void white_points_restore(WhitePoints *points, ByteReader *reader)
{
    white_points_resize(points, bytes_take_count(reader, WHITE_FLOATS * sizeof(float)));
    for (size_t a = 0, size = 0; a < ARRAYS; a++) {
        char *array = array_of(points, a, &size);
        bytes_take(reader, array, points->count * size);
    }
}
