/* Wavefront OBJ. It has no place for velocity but the three texture coordinates, so a mesh with a
 * UV map goes without. */
#include <stdio.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "export/formats/uv_maps.h"
#include "export/formats/writers.h"

enum {
    GRAIN = 8192,
    LINE_BYTES = 256
};

typedef struct {
    const Model *model;
    const UvMap *map; /* may be NULL */
} Mesh;

typedef int LineWriter(const Mesh *mesh, size_t item, char *line);

typedef struct {
    const Mesh *mesh;
    LineWriter *write;
    Bytes *runs;
} Section;

/* Nine digits give a float back exactly, so vertices that differ stay apart. */
static int position_line(const Mesh *mesh, size_t i, char *line)
{
    Vec3 p = mesh->model->position[i];
    return snprintf(line, LINE_BYTES, "v %.9g %.9g %.9g\n", p.x, p.y, p.z);
}

static int velocity_line(const Mesh *mesh, size_t i, char *line)
{
    Vec3 v = mesh->model->velocity[i];
    return snprintf(line, LINE_BYTES, "vt %.5g %.5g %.5g\n", v.x, v.y, v.z);
}

static int uv_line(const Mesh *mesh, size_t i, char *line)
{
    float pair[2];
    uv_map_get(mesh->map, i, pair);
    return snprintf(line, LINE_BYTES, "vt %.9g %.9g\n", pair[0], pair[1]);
}

static int normal_line(const Mesh *mesh, size_t i, char *line)
{
    Vec3 n = mesh->model->normal[i];
    return snprintf(line, LINE_BYTES, "vn %.5g %.5g %.5g\n", n.x, n.y, n.z);
}

static int face_line(const Mesh *mesh, size_t t, char *line)
{
    uint32_t a = mesh->model->triangles[t][0] + 1;
    uint32_t b = mesh->model->triangles[t][1] + 1;
    uint32_t c = mesh->model->triangles[t][2] + 1;
    return snprintf(line, LINE_BYTES, "f %u/%u/%u %u/%u/%u %u/%u/%u\n", a, a, a, b, b, b, c, c, c);
}

static void write_run(void *context, size_t begin, size_t end)
{
    const Section *section = context;
    for (size_t i = begin; i < end; i++) {
        char line[LINE_BYTES];
        int length = section->write(section->mesh, i, line);
        bytes_append(&section->runs[begin / GRAIN], line, (size_t)length);
    }
}

static void write_section(const Mesh *mesh, size_t count, LineWriter *write, Bytes *file)
{
    size_t runs = parallel_runs(count, GRAIN);
    Section section = {mesh, write, memory_zeroed(runs, sizeof(Bytes))};
    parallel_for(count, GRAIN, write_run, &section);
    for (size_t run = 0; run < runs; run++) {
        bytes_append(file, section.runs[run].data, section.runs[run].size);
        bytes_free(&section.runs[run]);
    }
    free(section.runs);
}

void obj_write(const Model *model, const char *comment, Bytes *file)
{
    UvMaps maps = uv_maps_of(model);
    const Mesh mesh = {model, uv_maps_main(&maps)};
    bytes_printf(file, "# %s\n# vt holds %s\n", comment,
                 mesh.map ? mesh.map->name : "the velocity, in world units a second");
    write_section(&mesh, model->count, position_line, file);
    write_section(&mesh, model->count, mesh.map ? uv_line : velocity_line, file);
    write_section(&mesh, model->count, normal_line, file);
    write_section(&mesh, model->triangle_count, face_line, file);
}
