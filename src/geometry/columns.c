#include "geometry/columns.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"

void columns_reserve(float **columns, size_t width, size_t *capacity, size_t count)
{
    size_t before = *capacity;
    if (count + TILE_POINTS <= before) {
        return;
    }
    *capacity = count + count / 8 + 2 * (size_t)TILE_POINTS;
    for (size_t c = 0; c < width; c++) {
        columns[c] = memory_resize(columns[c], *capacity, sizeof(float));
        /* Idle lanes read past the end, and stray bits there could be slow subnormal numbers. */
        parallel_fill(columns[c] + before, 0, (*capacity - before) * sizeof(float));
    }
}

typedef struct {
    float *const *to, *const *from;
    size_t width;
} Copy;

static void copy_run(void *context, size_t begin, size_t end)
{
    const Copy *copy = context;
    for (size_t c = 0; c < copy->width; c++) {
        memcpy(copy->to[c] + begin, copy->from[c] + begin, (end - begin) * sizeof(float));
    }
}

void columns_copy(float *const *to, float *const *from, size_t width, size_t count)
{
    const size_t grain = 8192;
    parallel_for(count, grain, copy_run, &(Copy){to, from, width});
}

/* Three columns share each row's number. That is quicker than a processor's own gathers. */
void columns_gather(float *const *to, size_t first, const float *const *from, size_t width,
                    const uint32_t *rows, size_t count)
{
    for (; width >= 3; width -= 3, to += 3, from += 3) {
        const float *a = from[0], *b = from[1], *c = from[2];
        float *to_a = to[0] + first, *to_b = to[1] + first, *to_c = to[2] + first;
#pragma GCC unroll 2
        for (size_t k = 0; k < count; k++) {
            const size_t row = rows[k];
            to_a[k] = a[row];
            to_b[k] = b[row];
            to_c[k] = c[row];
        }
    }
    for (size_t column = 0; column < width; column++) {
        const float *items = from[column];
        float *gathered = to[column] + first;
#pragma GCC unroll 4
        for (size_t k = 0; k < count; k++) {
            gathered[k] = items[rows[k]];
        }
    }
}

void columns_save(float *const *columns, size_t width, size_t count, Bytes *bytes)
{
    for (size_t c = 0; c < width; c++) {
        bytes_append(bytes, columns[c], count * sizeof(float));
    }
}

void columns_restore(float *const *columns, size_t width, size_t count, ByteReader *reader)
{
    for (size_t c = 0; c < width; c++) {
        bytes_take(reader, columns[c], count * sizeof(float));
    }
}

void columns_free(float **columns, size_t width)
{
    for (size_t c = 0; c < width; c++) {
        free(columns[c]);
        columns[c] = NULL;
    }
}
