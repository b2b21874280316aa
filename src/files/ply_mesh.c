#include "files/ply_mesh.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "files/ply_syntax.h"

typedef struct {
    PlyFile ply;
    TriangleMesh *mesh;
    size_t corner_capacity;
    bool wants_uvs;
    float *vertex_uvs; /* two a vertex, or NULL */
    float *face_uvs;   /* two a corner of the face in hand */
    size_t face_uv_count, face_uv_capacity, uv_capacity;
} Reading;

enum {
    FIELD_U = 3,
    VERTEX_FIELDS = 5
};

/* 0 to 2 for the position, then the UV, or else -1. */
static int field_of(const PlyProperty *property, bool wants_uvs)
{
    static const char *const NAMES[] = {"x", "y", "z",         "s",        "t",
                                        "u", "v", "texture_u", "texture_v"};
    for (int i = 0; i < (wants_uvs ? (int)COUNT_OF(NAMES) : FIELD_U) && !property->is_list; i++) {
        if (span_is(property->name, NAMES[i])) {
            return i < FIELD_U ? i : FIELD_U + (i - FIELD_U) % 2;
        }
    }
    return -1;
}

static Status take_vertices(Reading *reading, const PlyElement *element)
{
    TriangleMesh *mesh = reading->mesh;
    int fields[CACHE_MAX_FIELDS] = {0};
    unsigned found = 0;
    for (size_t i = 0; i < element->property_count; i++) {
        fields[i] = field_of(&element->properties[i], reading->wants_uvs);
        found |= fields[i] >= 0 ? 1U << fields[i] : 0;
    }
    if ((found & 7) != 7) {
        return status_fail("its vertices have no x, y and z");
    }
    mesh->vertex_count = element->count;
    mesh->positions = memory_resize(mesh->positions, element->count, 3 * sizeof(double));
    free(reading->vertex_uvs);
    reading->vertex_uvs =
        found >> FIELD_U == 3 ? memory_alloc(element->count, 2 * sizeof(float)) : NULL;
    for (size_t row = 0; row < element->count; row++) {
        double numbers[VERTEX_FIELDS] = {0};
        for (size_t i = 0; i < element->property_count; i++) {
            const PlyProperty *property = &element->properties[i];
            TRY(fields[i] >= 0 ? ply_take_number(&reading->ply, property->type, &numbers[fields[i]])
                               : ply_skip_property(&reading->ply, property));
        }
        memcpy(mesh->positions + 3 * row, numbers, 3 * sizeof *numbers);
        for (size_t k = 0; k < 2 && reading->vertex_uvs; k++) {
            reading->vertex_uvs[2 * row + k] = (float)numbers[FIELD_U + k];
        }
    }
    return STATUS_OK;
}

static Status take_polygon(Reading *reading, const PlyProperty *list)
{
    TriangleMesh *mesh = reading->mesh;
    size_t length = 0;
    uint32_t fan[3] = {0};
    TRY(ply_take_length(&reading->ply, list, &length));
    for (size_t i = 0; i < length; i++) {
        double vertex = 0;
        TRY(ply_take_number(&reading->ply, list->type, &vertex));
        if (!(vertex >= 0 && vertex < UINT32_MAX)) {
            return status_fail("a face names vertex %g", vertex);
        }
        fan[1] = fan[2];
        fan[i == 0 ? 0 : 2] = (uint32_t)vertex;
        if (i >= 2) {
            size_t start = 3 * mesh->triangle_count++;
            RESERVE(mesh->corners, reading->corner_capacity, start + 3);
            memcpy(mesh->corners + start, fan, sizeof fan);
        }
    }
    return STATUS_OK;
}

static Status take_face_uvs(Reading *reading, const PlyProperty *list)
{
    TRY(ply_take_length(&reading->ply, list, &reading->face_uv_count));
    for (size_t i = 0; i < reading->face_uv_count; i++) {
        double number = 0;
        TRY(ply_take_number(&reading->ply, list->type, &number));
        RESERVE(reading->face_uvs, reading->face_uv_capacity, i + 1);
        reading->face_uvs[i] = (float)number;
    }
    return STATUS_OK;
}

/* Gives the face's own UVs to its triangles, which are those from `first` on. */
static void map_fan(Reading *reading, size_t first)
{
    TriangleMesh *mesh = reading->mesh;
    size_t count = mesh->triangle_count - first;
    bool fits = reading->face_uv_count == 2 * (count + 2);
    RESERVE(mesh->uvs, reading->uv_capacity, 6 * mesh->triangle_count);
    for (size_t i = 0; i < 6 * count; i++) {
        size_t corner = i % 6 < 2 ? 0 : i / 6 + i % 6 / 2;
        mesh->uvs[6 * first + i] = fits ? reading->face_uvs[2 * corner + i % 2] : NAN;
    }
}

static Status take_faces(Reading *reading, const PlyElement *element)
{
    for (size_t row = 0; row < element->count; row++) {
        size_t first = reading->mesh->triangle_count;
        reading->face_uv_count = 0;
        for (size_t i = 0; i < element->property_count; i++) {
            const PlyProperty *property = &element->properties[i];
            if (span_is(property->name, "vertex_indices") ||
                span_is(property->name, "vertex_index")) {
                TRY(take_polygon(reading, property));
            } else if (reading->wants_uvs && span_is(property->name, "texcoord")) {
                TRY(take_face_uvs(reading, property));
            } else {
                TRY(ply_skip_property(&reading->ply, property));
            }
        }
        if (reading->wants_uvs) {
            map_fan(reading, first);
        }
    }
    return STATUS_OK;
}

/* A face's own UVs outrank its vertices'. */
static void map_by_vertices(const Reading *reading)
{
    const TriangleMesh *mesh = reading->mesh;
    for (size_t i = 0; i < 6 * mesh->triangle_count && reading->vertex_uvs; i++) {
        if (isnan(mesh->uvs[i])) {
            mesh->uvs[i] = reading->vertex_uvs[2 * (size_t)mesh->corners[i / 2] + i % 2];
        }
    }
}

static Status parse(Span contents, Reading *reading)
{
    const TriangleMesh *mesh = reading->mesh;
    PlyElement element;
    TRY(ply_open(contents, &reading->ply));
    TRY(ply_next_element(&reading->ply, &element));
    while (element.name.size > 0) {
        if (span_is(element.name, "vertex")) {
            TRY(take_vertices(reading, &element));
        } else if (span_is(element.name, "face")) {
            TRY(take_faces(reading, &element));
        } else {
            TRY(ply_skip_element(&reading->ply, &element));
        }
        TRY(ply_next_element(&reading->ply, &element));
    }
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++) {
        if (mesh->corners[i] >= mesh->vertex_count) {
            return status_fail("a face names vertex %u, but there are only %zu", mesh->corners[i],
                               mesh->vertex_count);
        }
    }
    map_by_vertices(reading);
    return STATUS_OK;
}

Status ply_mesh_parse(const void *data, size_t size, bool wants_uvs, TriangleMesh *mesh)
{
    *mesh = (TriangleMesh){0};
    Span contents = {data, size};
    Bytes text = {0};
    Reading reading = {.mesh = mesh, .wants_uvs = wants_uvs};
    Status status = STATUS_OK;
    if (!span_starts_with(contents, "ply\n") && !span_starts_with(contents, "ply\r\n") &&
        text_is_likely(data, size)) {
        status = text_decode(data, size, &text);
        contents = (Span){(const uint8_t *)text.data, text.size};
    }
    if (status == STATUS_OK) {
        status = parse(contents, &reading);
    }
    if (status != STATUS_OK) {
        triangle_mesh_free(mesh);
    }
    free(reading.vertex_uvs);
    free(reading.face_uvs);
    bytes_free(&text);
    return status;
}
