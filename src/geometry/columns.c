#include "geometry/columns.h"

#include <string.h>

#include "base/memory.h"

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
        memset(columns[c] + before, 0, (*capacity - before) * sizeof(float));
    }
}

void columns_copy(float *const *to, float *const *from, size_t width, size_t count)
{
    for (size_t c = 0; c < width && count > 0; c++) {
        memcpy(to[c], from[c], count * sizeof(float));
    }
}

void columns_free(float **columns, size_t width)
{
    for (size_t c = 0; c < width; c++) {
        free(columns[c]);
        columns[c] = NULL;
    }
}
