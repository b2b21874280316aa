/* Binary PLY. It has no 64-bit integer, so ids are doubles, which hold them exactly. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "export/formats/uv_maps.h"
#include "export/formats/writers.h"

static void declare_floats(Bytes *file, const char *name, int width)
{
    if (width == 1) {
        bytes_printf(file, "property float %s\n", name);
    }
    for (int k = 0; width > 1 && k < width; k++) {
        bytes_printf(file, "property float %s_%d\n", name, k);
    }
}

/* Returns its size, or 0 if the model lacks it. */
static size_t declare_vector(Bytes *file, const Vec3 *values, const char *prefix)
{
    for (const char *axis = "xyz"; values && *axis; axis++) {
        bytes_printf(file, "property float %s%c\n", prefix, *axis);
    }
    return values ? sizeof *values : 0;
}

/* Importers look for a UV map in `s` and `t`, so it is left out if an attribute has either name. */
static const UvMap *map_to_write(const Model *model, const UvMaps *maps)
{
    return model_own_column(model, "s") || model_own_column(model, "t") ? NULL : uv_maps_main(maps);
}

/* Returns the size of a vertex. */
static size_t write_header(const Model *model, const UvMap *map, const char *comment, Bytes *file)
{
    bytes_printf(file, "ply\nformat binary_%s_endian 1.0\ncomment %s\n",
                 BY_BYTE_ORDER("little", "big"), comment);
    bytes_printf(file, "comment up %s%c\n", model->up < 0 ? "-" : "", "yxyz"[abs(model->up)]);
    if (model->is_mesh) {
        bytes_printf(file, "comment spacing %g\n", model->spacing);
    }
    if (model->is_in_sea && model->tank.min.x <= model->tank.max.x) {
        const Vec3 low = model->tank.min, high = model->tank.max;
        bytes_printf(file, "comment tank %.7g %.7g %.7g %.7g %.7g %.7g\n", low.x, low.y, low.z,
                     high.x, high.y, high.z);
    }
    bytes_printf(file, "element vertex %zu\n", model->count);
    size_t size = declare_vector(file, model->position, "");
    size += declare_vector(file, model->normal, "n");
    size += declare_vector(file, model->velocity, "v");
    if (model->height) {
        declare_floats(file, "height", 1);
        size += sizeof(float);
    }
    if (!model->is_mesh) {
        bytes_printf(file, "property double id\n");
        size += sizeof(double);
    }
    for (size_t a = 0; a < model->attribute_count; a++) {
        declare_floats(file, model->attributes[a].name, model->attributes[a].width);
        size += (size_t)model->attributes[a].width * sizeof(float);
    }
    if (map) {
        bytes_printf(file, "property float s\nproperty float t\n");
        size += sizeof(float[2]);
    }
    if (model->is_mesh) {
        bytes_printf(file, "element face %zu\nproperty list uchar int vertex_indices\n",
                     model->triangle_count);
    }
    bytes_printf(file, "end_header\n");
    return size;
}

/* Lays a column of items into rows of `stride` bytes, and returns where the next column goes. */
static inline __attribute__((always_inline)) char *put_column(char *at, size_t stride,
                                                              const void *items, size_t size,
                                                              size_t step, size_t begin, size_t end)
{
#pragma GCC unroll 4
    for (size_t i = items ? begin : end; i < end; i++) {
        memcpy(at + i * stride, (const char *)items + i * step, size);
    }
    return at + (items ? size : 0);
}

static void put_vertices(const Model *model, const UvMap *map, char *at, size_t stride,
                         size_t begin, size_t end)
{
    const Vec3 *const vectors[] = {model->position, model->normal, model->velocity};
    for (size_t k = 0; k < COUNT_OF(vectors); k++) {
        at = put_column(at, stride, vectors[k], sizeof(Vec3), sizeof(Vec3), begin, end);
    }
    at = put_column(at, stride, model->height, sizeof(float), sizeof(float), begin, end);
    for (size_t i = begin; i < end && !model->is_mesh; i++) {
        memcpy(at + i * stride, &(double){(double)model->id[i]}, sizeof(double));
    }
    at += model->is_mesh ? 0 : sizeof(double);
    for (size_t a = 0; a < model->attribute_count; a++) {
        const size_t width = (size_t)model->attributes[a].width;
        for (size_t k = 0; k < width; k++) {
            at = put_column(at, stride, model->attributes[a].values + k, sizeof(float),
                            width * sizeof(float), begin, end);
        }
    }
    for (size_t i = begin; i < end && map; i++) {
        float pair[2];
        uv_map_get(map, i, pair);
        memcpy(at + i * stride, pair, sizeof pair);
    }
}

void ply_write(const Model *model, const char *comment, Bytes *file)
{
    const size_t run = 256; /* vertices whose rows stay in the nearest cache */
    UvMaps maps = uv_maps_of(model);
    const UvMap *map = map_to_write(model, &maps);
    const size_t vertex_size = write_header(model, map, comment, file);
    const size_t face_size = 1 + sizeof *model->triangles, faces = model->triangle_count;
    char *at = bytes_extend(file, model->count * vertex_size + faces * face_size);
    for (size_t i = 0; i < model->count; i += run) {
        put_vertices(model, map, at, vertex_size, i,
                     i + run < model->count ? i + run : model->count);
    }
    at += model->count * vertex_size;
    const uint32_t *corners = (const uint32_t *)model->triangles;
    for (size_t t = 0; t < faces; t++, at += face_size) {
        *at = 3;
        memcpy(at + 1, corners + 3 * t, face_size - 1);
    }
}
