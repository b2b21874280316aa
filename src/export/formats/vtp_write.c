/* VTK's XML PolyData, with the arrays in base64. Appended raw bytes would be smaller, but Debian
 * 12's ParaView cannot read them. */
#include "base/memory.h"
#include "export/formats/uv_maps.h"
#include "export/formats/writers.h"

static void add_base64(Bytes *file, const void *data, size_t size)
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const uint8_t *bytes = data;
    char *at = bytes_extend(file, (size + 2) / 3 * 4);
    for (size_t i = 0; i < size; i += 3) {
        size_t left = size - i;
        int bits =
            bytes[i] << 16 | (left > 1 ? bytes[i + 1] << 8 : 0) | (left > 2 ? bytes[i + 2] : 0);
        for (size_t k = 0; k < 4; k++) {
            *at++ = (char)(k <= left ? DIGITS[bits >> (18 - 6 * k) & 63] : '=');
        }
    }
}

static void add_array(Bytes *file, const char *name, const char *type, int width,
                      const void *values, uint64_t size)
{
    bytes_printf(
        file, "<DataArray Name=\"%s\" type=\"%s\" NumberOfComponents=\"%d\" format=\"binary\">\n",
        name, type, width);
    Bytes block = {0};
    bytes_append(&block, &size, sizeof size);
    bytes_append(&block, values, size);
    add_base64(file, block.data, block.size);
    bytes_free(&block);
    bytes_printf(file, "\n</DataArray>\n");
}

static void add_floats(Bytes *file, const char *name, int width, const void *values, size_t count)
{
    if (values) {
        add_array(file, name, "Float32", width, values, count * (size_t)width * sizeof(float));
    }
}

static void add_point_data(Bytes *file, const Model *model)
{
    UvMaps maps = uv_maps_of(model);
    const UvMap *map = uv_maps_main(&maps);
    char *map_name = map ? uv_map_free_name(model, map->name) : NULL;
    bytes_printf(file, "<PointData%s%s%s", model->normal ? " Normals=\"normal\"" : "",
                 model->velocity ? " Vectors=\"velocity\"" : "",
                 model->height ? " Scalars=\"height\"" : "");
    if (map) {
        bytes_printf(file, " TCoords=\"%s\"", map_name);
    }
    bytes_printf(file, ">\n");
    add_floats(file, "normal", 3, model->normal, model->count);
    add_floats(file, "velocity", 3, model->velocity, model->count);
    add_floats(file, "height", 1, model->height, model->count);
    if (!model->is_mesh) {
        add_array(file, "id", "UInt64", 1, model->id, model->count * sizeof *model->id);
    }
    for (size_t a = 0; a < model->attribute_count; a++) {
        const ParticleAttribute *attribute = &model->attributes[a];
        add_floats(file, attribute->name, attribute->width, attribute->values, model->count);
    }
    if (map) {
        float *pairs = memory_alloc(model->count, sizeof(float[2]));
        uv_map_fill(map, model->count, pairs);
        add_floats(file, map_name, 2, pairs, model->count);
        free(pairs);
    }
    free(map_name);
    bytes_printf(file, "</PointData>\n");
}

/* A mesh's cells are its triangles. Each of a set of points is a cell, so that it is drawn. */
static void add_cells(Bytes *file, const Model *model)
{
    const char *element = model->is_mesh ? "Polys" : "Verts";
    size_t cells = model->is_mesh ? model->triangle_count : model->count;
    uint32_t corners = model->is_mesh ? 3 : 1;
    uint32_t *steps = memory_alloc(cells + 1, sizeof *steps);
    for (uint32_t i = 0; i <= cells; i++) {
        steps[i] = i * corners;
    }
    bytes_printf(file, "<%s>\n", element);
    add_array(file, "connectivity", "Int32", 1,
              model->is_mesh ? (const void *)model->triangles : steps,
              cells * corners * sizeof *steps);
    add_array(file, "offsets", "Int32", 1, steps + 1, cells * sizeof *steps);
    bytes_printf(file, "</%s>\n", element);
    free(steps);
}

void vtp_write(const Model *model, const char *comment, Bytes *file)
{
    bytes_printf(file,
                 "<?xml version=\"1.0\"?>\n<!-- %s -->\n"
                 "<VTKFile type=\"PolyData\" version=\"1.0\" byte_order=\"%sEndian\" "
                 "header_type=\"UInt64\">\n<PolyData>\n"
                 "<Piece NumberOfPoints=\"%zu\" NumberOfVerts=\"%zu\" NumberOfLines=\"0\" "
                 "NumberOfStrips=\"0\" NumberOfPolys=\"%zu\">\n",
                 comment, BY_BYTE_ORDER("Little", "Big"), model->count,
                 model->is_mesh ? 0 : model->count, model->triangle_count);
    add_point_data(file, model);
    bytes_printf(file, "<Points>\n");
    add_floats(file, "position", 3, model->position, model->count);
    bytes_printf(file, "</Points>\n");
    add_cells(file, model);
    bytes_printf(file, "</Piece>\n</PolyData>\n</VTKFile>\n");
}
