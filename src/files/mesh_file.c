#include "files/mesh_file.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "files/ogawa_reader.h"
#include "files/scalar.h"
#include "files/source.h"

enum {
    STL_TITLE_BYTES = 80,
    STL_HEADER_BYTES = 84,
    STL_FACET_BYTES = 50,
};

#define MESH_MAX_BYTES (UINT64_C(8) << 30)

typedef struct {
    TriangleMesh *mesh;
    size_t position_capacity, corner_capacity;
    bool wants_uvs;
    float (*listed_uvs)[2]; /* an OBJ file's, which its corners name */
    size_t listed_count, listed_capacity, uv_capacity;
} Builder;

static Status add_vertex(Builder *builder, const double position[3])
{
    TriangleMesh *mesh = builder->mesh;
    if (mesh->vertex_count == MESH_MAX_VERTICES) {
        return status_fail("more than the limit of %d vertices", MESH_MAX_VERTICES);
    }
    RESERVE(mesh->positions, builder->position_capacity, 3 * (mesh->vertex_count + 1));
    memcpy(mesh->positions + 3 * mesh->vertex_count++, position, 3 * sizeof *position);
    return STATUS_OK;
}

static Status too_many_triangles(void)
{
    return status_fail("more than the limit of %d triangles", MESH_MAX_TRIANGLES);
}

static Status add_triangle(Builder *builder, size_t a, size_t b, size_t c)
{
    TriangleMesh *mesh = builder->mesh;
    if (mesh->triangle_count == MESH_MAX_TRIANGLES) {
        return too_many_triangles();
    }
    RESERVE(mesh->corners, builder->corner_capacity, 3 * (mesh->triangle_count + 1));
    uint32_t corners[3] = {(uint32_t)a, (uint32_t)b, (uint32_t)c};
    memcpy(mesh->corners + 3 * mesh->triangle_count++, corners, sizeof corners);
    return STATUS_OK;
}

static Status parse_vertex(Builder *builder, Span line)
{
    double position[3];
    for (int axis = 0; axis < 3; axis++) {
        Span word = span_take_word(&line);
        if (word.size == 0) {
            return status_fail("a vertex needs three numbers");
        }
        if (!span_to_number(word, &position[axis])) {
            return status_fail("\"%s\" is not a number", span_label(word).text);
        }
    }
    return add_vertex(builder, position);
}

static void parse_obj_uv(Builder *builder, Span line)
{
    RESERVE(builder->listed_uvs, builder->listed_capacity, builder->listed_count + 1);
    float *uv = builder->listed_uvs[builder->listed_count++];
    for (int k = 0; k < 2; k++) {
        Span word = span_take_word(&line);
        double number = 0;
        uv[k] = word.size == 0 || span_to_number(word, &number) ? (float)number : NAN;
    }
}

/* Removes a corner's next number, which counts from 1, or back from the latest of `count`. */
static bool take_obj_index(Span *corner, size_t count, size_t *index)
{
    Span digits = *corner;
    const uint8_t *slash = memchr(corner->data, '/', corner->size);
    digits.size = slash ? (size_t)(slash - corner->data) : corner->size;
    span_take(corner, digits.size + (slash != NULL), 1);
    bool backwards = span_starts_with(digits, "-");
    span_take(&digits, backwards, 1);
    uint64_t number = 0;
    if (!span_to_unsigned(digits, &number) || number == 0 || number > count) {
        return false;
    }
    *index = backwards ? count - number : number - 1;
    return true;
}

typedef struct {
    size_t vertex;
    float uv[2];
} ObjCorner;

/* A corner is `vertex/texture/normal`. */
static Status parse_obj_corner(const Builder *builder, Span word, ObjCorner *corner)
{
    Span rest = word;
    size_t vertex_count = builder->mesh->vertex_count, listed = 0;
    *corner = (ObjCorner){.uv = {NAN, NAN}};
    if (!take_obj_index(&rest, vertex_count, &corner->vertex)) {
        return status_fail("a face names vertex \"%s\", but %zu have been given",
                           span_label(word).text, vertex_count);
    }
    if (builder->listed_uvs && take_obj_index(&rest, builder->listed_count, &listed)) {
        memcpy(corner->uv, builder->listed_uvs[listed], sizeof corner->uv);
    }
    return STATUS_OK;
}

static Status add_obj_triangle(Builder *builder, const ObjCorner fan[3])
{
    TriangleMesh *mesh = builder->mesh;
    TRY(add_triangle(builder, fan[0].vertex, fan[1].vertex, fan[2].vertex));
    for (size_t k = 0; k < 3 && builder->wants_uvs; k++) {
        RESERVE(mesh->uvs, builder->uv_capacity, 6 * mesh->triangle_count);
        memcpy(mesh->uvs + 6 * (mesh->triangle_count - 1) + 2 * k, fan[k].uv, sizeof fan[k].uv);
    }
    return STATUS_OK;
}

static Status parse_obj_face(Builder *builder, Span line)
{
    size_t count = 0;
    ObjCorner fan[3] = {0};
    for (Span word; (word = span_take_word(&line)).size > 0 && word.data[0] != '#'; count++) {
        fan[1] = fan[2];
        TRY(parse_obj_corner(builder, word, &fan[count == 0 ? 0 : 2]));
        TRY(count >= 2 ? add_obj_triangle(builder, fan) : STATUS_OK);
    }
    return count >= 3 ? STATUS_OK : status_fail("a face needs three corners");
}

static Status parse_obj_line(Builder *builder, Span keyword, Span rest)
{
    if (span_is(keyword, "v")) {
        return parse_vertex(builder, rest);
    }
    if (builder->wants_uvs && span_is(keyword, "vt")) {
        parse_obj_uv(builder, rest);
    }
    return span_is(keyword, "f") ? parse_obj_face(builder, rest) : STATUS_OK;
}

static Status parse_stl_line(Builder *builder, Span keyword, Span rest)
{
    if (span_is(keyword, "vertex")) {
        return parse_vertex(builder, rest);
    }
    if (!span_is(keyword, "endloop") && !span_is(keyword, "endsolid")) {
        return STATUS_OK;
    }
    size_t first = 3 * builder->mesh->triangle_count;
    size_t corners = builder->mesh->vertex_count - first;
    if (corners != (span_is(keyword, "endloop") ? 3 : 0)) {
        return status_fail("a facet has %zu vertices, or does not end", corners);
    }
    return corners > 0 ? add_triangle(builder, first, first + 1, first + 2) : STATUS_OK;
}

/* In OBJ, a backslash at a line's end carries it on. A comment ends with its line all the same. */
static void join_continued_lines(Bytes *text)
{
    bool comment = false;
    for (size_t i = 0; i + 1 < text->size; i++) {
        comment = text->data[i] == '#' || (comment && text->data[i] != '\n');
        if (!comment && text->data[i] == '\\' && text->data[i + 1] == '\n') {
            memset(text->data + i, ' ', 2);
        }
    }
}

static Status parse_text(Bytes *decoded, Builder *builder)
{
    Span text = {(const uint8_t *)decoded->data, decoded->size};
    Span start = text;
    Span first_word = span_take_word(&start);
    if (span_is(first_word, "ply")) {
        return ply_mesh_parse(text.data, text.size, builder->wants_uvs, builder->mesh);
    }
    bool is_stl = span_is(first_word, "solid");
    if (!is_stl) {
        join_continued_lines(decoded);
    }
    bool ended = !is_stl;
    for (size_t number = 1; text.size > 0; number++) {
        Span line = span_take_line(&text);
        Span keyword = span_take_word(&line);
        if ((is_stl ? parse_stl_line : parse_obj_line)(builder, keyword, line) != STATUS_OK) {
            return status_fail("line %zu: %s", number, status_message());
        }
        if (is_stl && (span_is(keyword, "endsolid") || span_is(keyword, "facet"))) {
            ended = span_is(keyword, "endsolid");
        }
    }
    return ended ? STATUS_OK : status_fail("the STL file is cut short: it has no endsolid");
}

static uint64_t stl_facet_count(Span contents)
{
    uint64_t count = 0;
    if (span_take(&contents, STL_TITLE_BYTES, 1)) {
        span_take_unsigned(&contents, 4, false, &count);
    }
    return count;
}

/* Many binary files begin with "solid", as text ones do, so only the length tells them apart. */
static bool is_binary_stl(Span contents)
{
    uint64_t size = STL_HEADER_BYTES + STL_FACET_BYTES * stl_facet_count(contents);
    bool padded = contents.size > size && contents.size - size < STL_FACET_BYTES;
    return contents.size == size || (padded && size > STL_HEADER_BYTES);
}

static Status parse_binary_stl(Span contents, TriangleMesh *mesh)
{
    size_t count = stl_facet_count(contents);
    if (count > MESH_MAX_TRIANGLES) {
        return too_many_triangles();
    }
    *mesh = (TriangleMesh){memory_alloc(9 * count, sizeof(double)),
                           memory_alloc(3 * count, sizeof(uint32_t)), .vertex_count = 3 * count,
                           .triangle_count = count};
    for (size_t i = 0; i < count; i++) {
        Strip facet = {contents.data + STL_HEADER_BYTES + i * STL_FACET_BYTES, 4, SCALAR_F32,
                       false};
        for (size_t k = 0; k < 9; k++) {
            mesh->positions[9 * i + k] = strip_number(&facet, 3 + k); /* after the normal */
            mesh->corners[3 * i + k / 3] = (uint32_t)(3 * i + k / 3);
        }
    }
    return STATUS_OK;
}

static Status parse_any(Span contents, bool wants_uvs, TriangleMesh *mesh)
{
    if (contents.size == 0) {
        return status_fail("the file is empty");
    }
    if (ogawa_recognise(contents)) {
        return status_fail("a packed Alembic archive cannot be read in parts; gunzip it first");
    }
    if (is_binary_stl(contents)) {
        return parse_binary_stl(contents, mesh);
    }
    if (span_starts_with(contents, "ply") && !span_contains(contents, "format ascii")) {
        return ply_mesh_parse(contents.data, contents.size, wants_uvs, mesh);
    }
    if (!text_is_likely(contents.data, contents.size)) {
        return status_fail("neither OBJ, PLY nor STL, or a binary STL file that is cut short");
    }
    Bytes text = {0};
    Builder builder = {.mesh = mesh, .wants_uvs = wants_uvs};
    Status status = text_decode(contents.data, contents.size, &text);
    if (status == STATUS_OK) {
        status = parse_text(&text, &builder);
    }
    free(builder.listed_uvs);
    bytes_free(&text);
    return status;
}

static Status check_mesh(const TriangleMesh *mesh)
{
    if (mesh->triangle_count == 0) {
        return status_fail("it has no faces; an obstacle is an OBJ, PLY or STL file of polygons, "
                           "or an Alembic archive");
    }
    if (mesh->triangle_count > MESH_MAX_TRIANGLES) {
        return too_many_triangles();
    }
    for (size_t i = 0; i < 3 * mesh->vertex_count; i++) {
        if (!isfinite(mesh->positions[i])) {
            return status_fail("vertex %zu is not at a finite place", i / 3 + 1);
        }
    }
    return STATUS_OK;
}

static Status parse_and_check(Span contents, bool wants_uvs, TriangleMesh *mesh)
{
    *mesh = (TriangleMesh){0};
    Status status = parse_any(contents, wants_uvs, mesh);
    if (status == STATUS_OK) {
        status = check_mesh(mesh);
    }
    if (status != STATUS_OK) {
        triangle_mesh_free(mesh);
    }
    return status;
}

Status mesh_file_parse(const void *data, size_t size, TriangleMesh *mesh)
{
    return parse_and_check((Span){data, size}, false, mesh);
}

Status mesh_file_parse_with_uvs(const void *data, size_t size, TriangleMesh *mesh)
{
    return parse_and_check((Span){data, size}, true, mesh);
}

static Status load_and_parse(const char *path, bool wants_uvs, Scratch *scratch, TriangleMesh *mesh)
{
    uint8_t start[1];
    uint64_t size = 0;
    TRY(source_peek(path, start, sizeof start, &size));
    if (size > MESH_MAX_BYTES) {
        return status_fail("larger than the limit of %d GB", (int)(MESH_MAX_BYTES >> 30));
    }
    Span contents;
    TRY(source_load(path, scratch, &contents));
    return parse_and_check(contents, wants_uvs, mesh);
}

static Status read_file(const char *path, bool wants_uvs, TriangleMesh *mesh)
{
    *mesh = (TriangleMesh){0};
    Scratch *scratch = scratch_acquire();
    Status status = load_and_parse(path, wants_uvs, scratch, mesh);
    scratch_release(scratch);
    if (status != STATUS_OK) {
        status_add_context("%s", path);
    }
    return status;
}

Status mesh_file_read(const char *path, TriangleMesh *mesh)
{
    return read_file(path, false, mesh);
}

Status mesh_file_read_with_uvs(const char *path, TriangleMesh *mesh)
{
    return read_file(path, true, mesh);
}
