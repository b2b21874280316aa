#include "files/ply_mesh.h"

#include "base/memory.h"
#include "base/text.h"
#include "files/ply_syntax.h"

static int axis_of(const PlyProperty *property)
{
    Span name = property->name;
    int axis = span_is(name, "x") + 2 * span_is(name, "y") + 3 * span_is(name, "z") - 1;
    return property->is_list ? -1 : axis;
}

static Status take_vertices(PlyFile *ply, const PlyElement *element, TriangleMesh *mesh)
{
    int axes[CACHE_MAX_FIELDS] = {0};
    unsigned found = 0;
    for (size_t i = 0; i < element->property_count; i++) {
        axes[i] = axis_of(&element->properties[i]);
        found |= axes[i] >= 0 ? 1U << axes[i] : 0;
    }
    if (found != 7) {
        return status_fail("its vertices have no x, y and z");
    }
    mesh->vertex_count = element->count;
    mesh->positions = memory_resize(mesh->positions, element->count, 3 * sizeof(double));
    for (size_t row = 0; row < element->count; row++) {
        for (size_t i = 0; i < element->property_count; i++) {
            const PlyProperty *property = &element->properties[i];
            double *position = &mesh->positions[3 * row];
            TRY(axes[i] >= 0 ? ply_take_number(ply, property->type, &position[axes[i]])
                             : ply_skip_property(ply, property));
        }
    }
    return STATUS_OK;
}

static Status take_polygon(PlyFile *ply, const PlyProperty *list, TriangleMesh *mesh,
                           size_t *capacity)
{
    size_t length = 0;
    uint32_t fan[3] = {0};
    TRY(ply_take_length(ply, list, &length));
    for (size_t i = 0; i < length; i++) {
        double vertex = 0;
        TRY(ply_take_number(ply, list->type, &vertex));
        if (!(vertex >= 0 && vertex < UINT32_MAX)) {
            return status_fail("a face names vertex %g", vertex);
        }
        fan[1] = fan[2];
        fan[i == 0 ? 0 : 2] = (uint32_t)vertex;
        if (i >= 2) {
            size_t start = 3 * mesh->triangle_count++;
            RESERVE(mesh->corners, *capacity, start + 3);
            for (size_t corner = 0; corner < 3; corner++) {
                mesh->corners[start + corner] = fan[corner];
            }
        }
    }
    return STATUS_OK;
}

static Status take_faces(PlyFile *ply, const PlyElement *element, TriangleMesh *mesh,
                         size_t *capacity)
{
    for (size_t row = 0; row < element->count; row++) {
        for (size_t i = 0; i < element->property_count; i++) {
            const PlyProperty *property = &element->properties[i];
            bool is_polygon = span_is(property->name, "vertex_indices") ||
                              span_is(property->name, "vertex_index");
            TRY(is_polygon ? take_polygon(ply, property, mesh, capacity)
                           : ply_skip_property(ply, property));
        }
    }
    return STATUS_OK;
}

static Status parse(Span contents, TriangleMesh *mesh)
{
    PlyFile ply;
    PlyElement element;
    size_t capacity = 0;
    TRY(ply_open(contents, &ply));
    TRY(ply_next_element(&ply, &element));
    while (element.name.size > 0) {
        if (span_is(element.name, "vertex")) {
            TRY(take_vertices(&ply, &element, mesh));
        } else if (span_is(element.name, "face")) {
            TRY(take_faces(&ply, &element, mesh, &capacity));
        } else {
            TRY(ply_skip_element(&ply, &element));
        }
        TRY(ply_next_element(&ply, &element));
    }
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++) {
        if (mesh->corners[i] >= mesh->vertex_count) {
            return status_fail("a face names vertex %u, but there are only %zu", mesh->corners[i],
                               mesh->vertex_count);
        }
    }
    return STATUS_OK;
}

Status ply_mesh_parse(const void *data, size_t size, TriangleMesh *mesh)
{
    *mesh = (TriangleMesh){0};
    Span contents = {data, size};
    Bytes text = {0};
    Status status = STATUS_OK;
    if (!span_starts_with(contents, "ply\n") && !span_starts_with(contents, "ply\r\n") &&
        text_is_likely(data, size)) {
        status = text_decode(data, size, &text);
        contents = (Span){(const uint8_t *)text.data, text.size};
    }
    if (status == STATUS_OK) {
        status = parse(contents, mesh);
    }
    if (status != STATUS_OK) {
        triangle_mesh_free(mesh);
    }
    bytes_free(&text);
    return status;
}
