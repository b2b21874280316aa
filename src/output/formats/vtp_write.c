/* VTK's XML PolyData, with the arrays appended as raw bytes. */
#include "base/memory.h"
#include "output/formats/writers.h"

typedef struct {
    Bytes *xml;
    Bytes appended;
} Document;

static void add_array(Document *document, const char *name, const char *type, int width,
                      const void *values, uint64_t size)
{
    bytes_printf(document->xml,
                 "<DataArray Name=\"%s\" type=\"%s\" NumberOfComponents=\"%d\" "
                 "format=\"appended\" offset=\"%zu\"/>\n",
                 name, type, width, document->appended.size);
    bytes_append(&document->appended, &size, sizeof size);
    bytes_append(&document->appended, values, size);
}

static void add_floats(Document *document, const char *name, int width, const void *values,
                       size_t count)
{
    add_array(document, name, "Float32", width, values, count * (size_t)width * sizeof(float));
}

static void add_point_data(Document *document, const Model *model)
{
    bytes_printf(document->xml,
                 "<PointData Normals=\"normal\" Vectors=\"velocity\" Scalars=\"height\">\n");
    add_floats(document, "normal", 3, model->normal, model->count);
    add_floats(document, "velocity", 3, model->velocity, model->count);
    add_floats(document, "height", 1, model->height, model->count);
    if (!model->is_mesh) {
        add_array(document, "id", "UInt64", 1, model->id, model->count * sizeof *model->id);
    }
    for (size_t a = 0; a < model->attribute_count; a++) {
        const ParticleAttribute *attribute = &model->attributes[a];
        add_floats(document, attribute->name, attribute->width, attribute->values, model->count);
    }
    bytes_printf(document->xml, "</PointData>\n");
}

/* A mesh's cells are its triangles. Each of a set of points is a cell, so that it is drawn. */
static void add_cells(Document *document, const Model *model)
{
    const char *element = model->is_mesh ? "Polys" : "Verts";
    size_t cells = model->is_mesh ? model->triangle_count : model->count;
    uint32_t corners = model->is_mesh ? 3 : 1;
    uint32_t *steps = memory_alloc(cells + 1, sizeof *steps);
    for (uint32_t i = 0; i <= cells; i++) {
        steps[i] = i * corners;
    }
    bytes_printf(document->xml, "<%s>\n", element);
    add_array(document, "connectivity", "Int32", 1,
              model->is_mesh ? (const void *)model->triangles : steps,
              cells * corners * sizeof *steps);
    add_array(document, "offsets", "Int32", 1, steps + 1, cells * sizeof *steps);
    bytes_printf(document->xml, "</%s>\n", element);
    free(steps);
}

void vtp_write(const Model *model, const char *comment, Bytes *file)
{
    Document document = {.xml = file};
    bytes_printf(file,
                 "<?xml version=\"1.0\"?>\n<!-- %s -->\n"
                 "<VTKFile type=\"PolyData\" version=\"1.0\" byte_order=\"%sEndian\" "
                 "header_type=\"UInt64\">\n<PolyData>\n"
                 "<Piece NumberOfPoints=\"%zu\" NumberOfVerts=\"%zu\" NumberOfLines=\"0\" "
                 "NumberOfStrips=\"0\" NumberOfPolys=\"%zu\">\n",
                 comment, BY_BYTE_ORDER("Little", "Big"), model->count,
                 model->is_mesh ? 0 : model->count, model->triangle_count);
    add_point_data(&document, model);
    bytes_printf(file, "<Points>\n");
    add_floats(&document, "position", 3, model->position, model->count);
    bytes_printf(file, "</Points>\n");
    add_cells(&document, model);
    bytes_printf(file, "</Piece>\n</PolyData>\n<AppendedData encoding=\"raw\">\n_");
    bytes_append(file, document.appended.data, document.appended.size);
    bytes_printf(file, "\n</AppendedData>\n</VTKFile>\n");
    bytes_free(&document.appended);
}
