#include "files/abc_mesh.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "files/abc_objects.h"
#include "files/mesh_file.h"
#include "files/polygon.h"

/* What one call reads. */
typedef struct {
    AbcArray counts, indices, positions, other;
    double *layout; /* the positions by which polygons are cut */
    uint32_t *corners;
    AbcArray uvs;
    uint32_t *uv_rows;   /* of each vertex, in the face in hand; NULL unless there are UVs */
    bool has_vertex_uvs; /* a row a vertex, and not one a corner */
} Sample;

static Status named(const AbcMesh *mesh, Status status)
{
    if (status != STATUS_OK) {
        status_add_context("%s", abc_path(mesh->vertices.object).text);
    }
    return status;
}

Status abc_mesh_open(AbcMesh *mesh, const AbcArchive *archive, const AbcObject *object)
{
    *mesh = (AbcMesh){0};
    TRY(abc_points_open(&mesh->vertices, archive, object));
    mesh->counts = abc_compound_find(&mesh->vertices.geometry, ".faceCounts");
    mesh->indices = abc_compound_find(&mesh->vertices.geometry, ".faceIndices");
    if (!mesh->counts || !mesh->indices || mesh->counts->form != ABC_ARRAY ||
        mesh->indices->form != ABC_ARRAY) {
        return named(mesh, status_fail("it has no list of faces"));
    }
    return STATUS_OK;
}

void abc_mesh_free(AbcMesh *mesh)
{
    abc_points_free(&mesh->vertices);
}

static bool keeps_faces(const AbcMesh *mesh)
{
    return abc_property_is_constant(mesh->counts) && abc_property_is_constant(mesh->indices);
}

bool abc_mesh_is_constant(const AbcMesh *mesh)
{
    return keeps_faces(mesh) && abc_property_is_constant(mesh->vertices.positions);
}

static size_t length_of(const AbcArray *array)
{
    return array->rows * array->width;
}

/* The sample of a list of faces that goes with a sample of the positions. */
static size_t sample_with(const AbcMesh *mesh, const AbcProperty *faces, size_t sample)
{
    return abc_property_nearest(faces, abc_sample_time(mesh->vertices.positions->sampling, sample));
}

static Status hash_faces(const AbcMesh *mesh, size_t sample, uint64_t *hash)
{
    TRY(abc_property_hash(mesh->counts, sample_with(mesh, mesh->counts, sample), hash));
    return abc_property_hash(mesh->indices, sample_with(mesh, mesh->indices, sample), hash);
}

/* The samples of the positions that serve a time. */
static Status find_moment(const AbcMesh *mesh, double time, AbcMoment *moment)
{
    const AbcProperty *positions = mesh->vertices.positions;
    *moment = abc_mesh_is_constant(mesh)
                  ? (AbcMoment){0}
                  : abc_moment(positions->sampling, positions->sample_count, time);
    if (moment->share == 0) {
        return STATUS_OK;
    }
    const size_t samples[2] = {moment->before, moment->after};
    uint64_t faces[2] = {0, 0};
    OgawaBlock blocks[2] = {0};
    for (int end = 0; end < 2; end++) {
        TRY(abc_property_locate(positions, samples[end], &blocks[end]));
        TRY(keeps_faces(mesh) ? STATUS_OK : hash_faces(mesh, samples[end], &faces[end]));
    }
    if (faces[0] != faces[1] || blocks[0].size != blocks[1].size) {
        size_t nearer = samples[moment->share > 0.5];
        *moment = (AbcMoment){nearer, nearer, 0};
    }
    return STATUS_OK;
}

static Status too_large(void)
{
    return status_fail("the meshes have more than the limit of %d triangles or %d vertices",
                       MESH_MAX_TRIANGLES, MESH_MAX_VERTICES);
}

static Status count_numbers(const AbcProperty *property, size_t sample, uint64_t *count)
{
    OgawaBlock block = {0};
    TRY(abc_property_locate(property, sample, &block));
    *count = block.size / scalar_size(property->type);
    return STATUS_OK;
}

Status abc_mesh_measure(const AbcMesh *mesh, MeshSizes *sizes)
{
    uint64_t coordinates = 0, faces = 0, corners = 0;
    TRY(named(mesh, count_numbers(mesh->vertices.positions, 0, &coordinates)));
    TRY(named(mesh, count_numbers(mesh->counts, 0, &faces)));
    TRY(named(mesh, count_numbers(mesh->indices, 0, &corners)));
    sizes->vertices += coordinates / 3;
    sizes->triangles += corners > 3 * faces ? corners - 2 * faces : faces;
    return sizes->vertices > MESH_MAX_VERTICES || sizes->triangles > MESH_MAX_TRIANGLES
               ? too_large()
               : STATUS_OK;
}

/* No list within the limits has more than three numbers for each vertex that there may be. */
static Status read_list(const AbcProperty *property, size_t sample, AbcArray *list)
{
    uint64_t count = 0;
    TRY(count_numbers(property, sample, &count));
    if (count > (uint64_t)3 * MESH_MAX_VERTICES) {
        return too_large();
    }
    return abc_property_read(property, sample, list);
}

static Status add_vertices(const AbcMesh *mesh, AbcMoment moment, const Affine *map, Sample *sample,
                           JoinedMesh *joined)
{
    const AbcProperty *positions = mesh->vertices.positions;
    TRY(read_list(positions, moment.before, &sample->positions));
    TRY(moment.share > 0 ? read_list(positions, moment.after, &sample->other) : STATUS_OK);
    size_t count = length_of(&sample->positions) / 3, first = joined->mesh.vertex_count;
    if (first + count > MESH_MAX_VERTICES) {
        return too_large();
    }
    RESERVE(joined->mesh.positions, joined->position_capacity, 3 * (first + count));
    Strip from = abc_array_numbers(&sample->positions), to = abc_array_numbers(&sample->other);
    bool blends = length_of(&sample->other) == 3 * count;
    for (size_t i = 0; i < count; i++) {
        double *position = joined->mesh.positions + 3 * (first + i);
        for (size_t k = 0; k < 3; k++) {
            position[k] = strip_number(&from, 3 * i + k);
            position[k] += blends ? moment.share * (strip_number(&to, 3 * i + k) - position[k]) : 0;
        }
        affine_apply(map, position, position);
        if (!isfinite(position[0] + position[1] + position[2])) {
            return status_fail("vertex %zu is not at a finite place", i + 1);
        }
    }
    joined->mesh.vertex_count += count;
    return STATUS_OK;
}

/* Faces that never change are cut as they lie in the first sample, so that every frame has the same
 * triangles and each vertex can be followed. */
static Status read_layout(const AbcMesh *mesh, Sample *sample)
{
    const AbcProperty *positions = mesh->vertices.positions;
    const AbcArray *used = &sample->positions;
    if (keeps_faces(mesh) && !abc_property_is_constant(positions)) {
        free(sample->other.data);
        sample->other = (AbcArray){0};
        TRY(read_list(positions, 0, &sample->other));
        used = length_of(&sample->other) == length_of(used) ? &sample->other : used;
    }
    Strip strip = abc_array_numbers(used);
    sample->layout = memory_alloc(length_of(used), sizeof *sample->layout);
    for (size_t i = 0; i < length_of(used); i++) {
        sample->layout[i] = strip_number(&strip, i);
    }
    return STATUS_OK;
}

static Status count_triangles(const Sample *sample, size_t *triangles, size_t *most_corners)
{
    Strip counts = abc_array_numbers(&sample->counts);
    size_t left = length_of(&sample->indices);
    for (size_t face = 0; face < length_of(&sample->counts); face++) {
        uint64_t count = strip_integer(&counts, face);
        if (count > left) {
            return status_fail("face %zu has corners past the end of their list", face + 1);
        }
        left -= count;
        *triangles += count > 2 ? count - 2 : 0;
        *most_corners = count > *most_corners ? count : *most_corners;
    }
    return STATUS_OK;
}

/* UVs that fit neither the corners nor the vertices are left out. */
static Status read_uvs(const AbcMesh *mesh, double time, Sample *sample)
{
    const AbcProperty *property = abc_compound_find(&mesh->vertices.geometry, "uv");
    TRY(property ? abc_property_read_at(property, time, &sample->uvs) : STATUS_OK);
    size_t vertex_count = length_of(&sample->positions) / 3, numbers = length_of(&sample->uvs);
    sample->has_vertex_uvs = numbers != 2 * length_of(&sample->indices);
    if (property && numbers == 2 * vertex_count) {
        Span scope = abc_metadata_value(property->metadata, "geoScope");
        sample->has_vertex_uvs |= span_is(scope, "vtx") || span_is(scope, "var");
    }
    if (!sample->has_vertex_uvs || numbers == 2 * vertex_count) {
        sample->uv_rows = memory_alloc(vertex_count, sizeof *sample->uv_rows);
    }
    return STATUS_OK;
}

/* Returns where the next go. */
static float *map_corners(const Sample *sample, const uint32_t *corners, size_t count, float *uvs)
{
    Strip numbers = abc_array_numbers(&sample->uvs);
    for (size_t i = 0; i < 2 * count; i++) {
        *uvs++ =
            sample->uv_rows
                ? (float)strip_number(&numbers, 2 * (size_t)sample->uv_rows[corners[i / 2]] + i % 2)
                : NAN;
    }
    return uvs;
}

/* Alembic lists a face's corners clockwise. `uvs` may be NULL. */
static Status cut_faces(const Sample *sample, uint32_t *triangles, float *uvs)
{
    Strip counts = abc_array_numbers(&sample->counts),
          indices = abc_array_numbers(&sample->indices);
    size_t vertex_count = length_of(&sample->positions) / 3;
    for (size_t face = 0, at = 0; face < length_of(&sample->counts); face++) {
        size_t count = strip_integer(&counts, face);
        for (size_t k = count; k-- > 0;) {
            uint64_t vertex = strip_integer(&indices, at++);
            if (vertex >= vertex_count) {
                return status_fail("face %zu has a corner that is none of the %zu vertices",
                                   face + 1, vertex_count);
            }
            sample->corners[k] = (uint32_t)vertex;
            if (sample->uv_rows) {
                sample->uv_rows[vertex] = (uint32_t)(sample->has_vertex_uvs ? vertex : at - 1);
            }
        }
        if (count > 2) {
            polygon_triangulate(sample->layout, sample->corners, count, triangles);
            uvs = uvs ? map_corners(sample, triangles, 3 * (count - 2), uvs) : NULL;
            triangles += 3 * (count - 2);
        }
    }
    return STATUS_OK;
}

static void join_triangles(uint32_t *corner, float *uvs, size_t count, uint32_t first_vertex,
                           bool is_mirrored)
{
    int second = is_mirrored ? 2 : 1;
    for (size_t t = 0; t < count; t++, corner += 3) {
        const uint32_t turned[3] = {corner[0] + first_vertex, corner[second] + first_vertex,
                                    corner[3 - second] + first_vertex};
        memcpy(corner, turned, sizeof turned);
    }
    for (size_t t = 0; t < count && uvs && is_mirrored; t++, uvs += 6) {
        const float turned[4] = {uvs[4], uvs[5], uvs[2], uvs[3]};
        memcpy(uvs + 2, turned, sizeof turned);
    }
}

static Status add_sample(const AbcMesh *mesh, double time, const Affine *map, Sample *sample,
                         JoinedMesh *joined)
{
    AbcMoment moment = {0};
    TRY(find_moment(mesh, time, &moment));
    TRY(read_list(mesh->counts, sample_with(mesh, mesh->counts, moment.before), &sample->counts));
    TRY(read_list(mesh->indices, sample_with(mesh, mesh->indices, moment.before),
                  &sample->indices));
    size_t count = 0, most_corners = 0, first = joined->mesh.triangle_count;
    TRY(count_triangles(sample, &count, &most_corners));
    if (count == 0 || first + count > MESH_MAX_TRIANGLES) {
        return count == 0 ? STATUS_OK : too_large();
    }
    uint32_t first_vertex = (uint32_t)joined->mesh.vertex_count;
    TRY(add_vertices(mesh, moment, map, sample, joined));
    if (joined->mesh.vertex_count == first_vertex) {
        /* A mesh that vanishes for a while may keep its faces. */
        return STATUS_OK;
    }
    TRY(most_corners > 3 ? read_layout(mesh, sample) : STATUS_OK);
    sample->corners = memory_alloc(most_corners, sizeof *sample->corners);
    RESERVE(joined->mesh.corners, joined->corner_capacity, 3 * (first + count));
    uint32_t *corner = joined->mesh.corners + 3 * first;
    float *uvs = NULL;
    if (joined->wants_uvs) {
        TRY(read_uvs(mesh, abc_sample_time(mesh->vertices.positions->sampling, moment.before),
                     sample));
        RESERVE(joined->mesh.uvs, joined->uv_capacity, 6 * (first + count));
        uvs = joined->mesh.uvs + 6 * first;
    }
    TRY(cut_faces(sample, corner, uvs));
    join_triangles(corner, uvs, count, first_vertex, affine_determinant(map) < 0);
    joined->mesh.triangle_count += count;
    return STATUS_OK;
}

Status abc_mesh_add(const AbcMesh *mesh, double time, const Affine *map, JoinedMesh *joined)
{
    Sample sample = {0};
    Status status = add_sample(mesh, time, map, &sample, joined);
    free(sample.counts.data);
    free(sample.indices.data);
    free(sample.positions.data);
    free(sample.other.data);
    free(sample.layout);
    free(sample.corners);
    free(sample.uvs.data);
    free(sample.uv_rows);
    return named(mesh, status);
}

Status abc_mesh_hash(const AbcMesh *mesh, double time, uint64_t *hash)
{
    const AbcProperty *positions = mesh->vertices.positions;
    AbcMoment moment = {0};
    TRY(find_moment(mesh, time, &moment));
    TRY(hash_faces(mesh, moment.before, hash));
    if (keeps_faces(mesh) && !abc_property_is_constant(positions)) {
        TRY(abc_property_hash(positions, 0, hash));
    }
    return abc_property_hash_moment(positions, moment, hash);
}
