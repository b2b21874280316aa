/* Sets of float arrays that grow together. Each has a tile of room past its last item, so that
 * kernels can load whole vectors. */
#pragma once

#include <stddef.h>

#include "base/bytes.h"
#include "geometry/vec3.h"

enum {
    TILE_POINTS = 16
};

/* Makes room for `count` items in each of `width` columns, keeping the contents. */
void columns_reserve(float **columns, size_t width, size_t *capacity, size_t count);
void columns_copy(float *const *to, float *const *from, size_t width, size_t count);
/* Item k of each column of `to`, from `first` on, becomes item `rows[k]` of `from`. */
void columns_gather(float *const *to, size_t first, const float *const *from, size_t width,
                    const uint32_t *rows, size_t count);
void columns_free(float **columns, size_t width);
/* The first `count` items of one column after another. */
void columns_save(float *const *columns, size_t width, size_t count, Bytes *bytes);
void columns_restore(float *const *columns, size_t width, size_t count, ByteReader *reader);

/* Three columns as a vector. */
static inline Vec3 columns_get(float *const *xyz, size_t i)
{
    return (Vec3){xyz[0][i], xyz[1][i], xyz[2][i]};
}

static inline void columns_set(float *const *xyz, size_t i, Vec3 value)
{
    xyz[0][i] = value.x;
    xyz[1][i] = value.y;
    xyz[2][i] = value.z;
}
