/* Legacy VTK up to version 5.1: sections of one text line and its data, ASCII or big-endian. */
#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "cache/formats/formats.h"
#include "cache/names.h"

typedef struct {
    Span rest;
    Table *table;
    bool is_binary, has_offsets, has_points;
    bool on_points;                 /* attributes now belong to points, not to cells */
    uint64_t rows;                  /* of those attributes */
    uint64_t offsets, connectivity; /* the lengths that the last list of cells announced */
    uint64_t last_width;            /* of the last array */
} Reader;

static Status take_count(Span *line, uint64_t *count)
{
    Span word = span_take_word(line);
    if (!span_to_unsigned(word, count) || *count > CACHE_MAX_BYTES) {
        return status_fail("cut short or damaged: \"%s\" is not a count", span_label(word).text);
    }
    return STATUS_OK;
}

/* Gives the next line that is not blank, as its first word and the rest. */
static Span take_heading(Reader *reader, Span *line)
{
    Span word = span_take_word(&reader->rest);
    *line = span_take_line(&reader->rest);
    return word;
}

static Status take_bytes(Reader *reader, uint64_t count, size_t size, const uint8_t **bytes)
{
    *bytes = span_take(&reader->rest, count, size);
    if (!*bytes) {
        return status_fail("cut short: the numbers end early");
    }
    return STATUS_OK;
}

/* In binary, the top two bits of a string's length say how many bytes that length takes. */
static Status skip_strings(Reader *reader, uint64_t count)
{
    for (; count > 0 && reader->rest.size > 0; count--) {
        if (reader->is_binary) {
            size_t size = (size_t)8 >> (reader->rest.data[0] >> 6);
            uint64_t length = 0;
            const uint8_t *unused = NULL;
            bool whole = span_take_unsigned(&reader->rest, size, true, &length);
            TRY(take_bytes(reader, whole ? length & UINT64_MAX >> (66 - 8 * size) : size, 1,
                           &unused));
        } else {
            span_take_line(&reader->rest);
        }
    }
    if (count > 0) {
        return status_fail("cut short: the strings end early");
    }
    return STATUS_OK;
}

static Status skip_array(Reader *reader, uint64_t count, Span type_name)
{
    const uint8_t *unused = NULL;
    Scalar type = SCALAR_U8;
    if (span_is(type_name, "string") || span_is(type_name, "utf8_string")) {
        return skip_strings(reader, count);
    }
    if (span_is(type_name, "bit")) {
        count = reader->is_binary ? (count + 7) / 8 : count;
    } else {
        TRY(scalar_from_name(type_name, &type));
    }
    return reader->is_binary ? take_bytes(reader, count, scalar_size(type), &unused)
                             : scalar_parse_words(&reader->rest, count, SCALAR_F32, NULL);
}

/* A space in a name is stored as %20. */
static Label decode_name(Span name)
{
    Label label = span_label(name);
    for (char *at = label.text; (at = strstr(at, "%20")) != NULL;) {
        *at++ = ' ';
        memmove(at, at + 2, strlen(at + 2) + 1);
    }
    return label;
}

static Status take_array(Reader *reader, Span stored_name, uint64_t width, uint64_t rows,
                         Span type_name)
{
    Table *table = reader->table;
    Scalar type = SCALAR_U8;
    reader->last_width = width;
    if (width > 0 && rows > reader->rest.size * 8 / width) {
        return status_fail("cut short: the numbers end early");
    }
    if (!reader->on_points || rows != table->count ||
        scalar_from_name(type_name, &type) != STATUS_OK) {
        return skip_array(reader, width * rows, type_name);
    }
    Label label = decode_name(stored_name);
    Span name = span_of(label.text);
    if (reader->is_binary) {
        Strip strip = {NULL, width * scalar_size(type), type, true};
        TRY(take_bytes(reader, rows, strip.stride, &strip.data));
        strip.data = rows > 0 ? strip.data : NULL;
        return table_add(table, name, width, strip);
    }
    uint8_t *values = NULL;
    type = scalar_for_text(type);
    bool has_room = width * rows <= reader->rest.size / 2 + 1;
    TRY(has_room && rows > 0 && names_is_wanted(table, name)
            ? table_add_blank(table, name, width, type, &values)
            : table_add_unread(table, name, width));
    return scalar_parse_words(&reader->rest, width * rows, type, values);
}

static Status take_points(Reader *reader, Span line)
{
    uint64_t count = 0;
    if (reader->has_points) {
        return status_fail("the section comes twice");
    }
    TRY(take_count(&line, &count));
    TRY(table_set_count(reader->table, count));
    reader->has_points = reader->on_points = true;
    TRY(take_array(reader, span_of(FIELD_POSITION), 3, count, span_take_word(&line)));
    reader->on_points = false;
    return STATUS_OK;
}

static Status take_cells(Reader *reader, Span line)
{
    TRY(take_count(&line, &reader->offsets));
    TRY(take_count(&line, &reader->connectivity));
    return reader->has_offsets ? STATUS_OK
                               : skip_array(reader, reader->connectivity, span_of("int"));
}

static Status take_offsets(Reader *reader, Span line)
{
    return skip_array(reader, reader->offsets, span_take_word(&line));
}

static Status take_connectivity(Reader *reader, Span line)
{
    return skip_array(reader, reader->connectivity, span_take_word(&line));
}

static Status take_cell_types(Reader *reader, Span line)
{
    uint64_t count = 0;
    TRY(take_count(&line, &count));
    return skip_array(reader, count, span_of("int"));
}

static Status take_cell_data(Reader *reader, Span line)
{
    reader->on_points = false;
    return take_count(&line, &reader->rows);
}

static Status take_point_data(Reader *reader, Span line)
{
    TRY(take_count(&line, &reader->rows));
    if (!reader->has_points || reader->rows != reader->table->count) {
        return status_fail("cut short or damaged: it has %" PRIu64 " rows for %zu points",
                           reader->rows, reader->table->count);
    }
    reader->on_points = true;
    return STATUS_OK;
}

static Status take_scalars(Reader *reader, Span line)
{
    Span name = span_take_word(&line);
    Span type = span_take_word(&line);
    uint64_t width = 1;
    if (span_trim(line).size > 0) {
        TRY(take_count(&line, &width));
    }
    Span ahead = reader->rest;
    if (span_is(span_take_word(&ahead), "LOOKUP_TABLE")) {
        take_heading(reader, &line);
    } else if (reader->is_binary) {
        return status_fail("cut short or damaged: no LOOKUP_TABLE follows");
    }
    return take_array(reader, name, width, reader->rows, type);
}

static Span colour_type(const Reader *reader)
{
    return span_of(reader->is_binary ? "unsigned_char" : "float");
}

static Status take_colours(Reader *reader, Span line)
{
    Span name = span_take_word(&line);
    uint64_t width = 0;
    TRY(take_count(&line, &width));
    return take_array(reader, name, width, reader->rows, colour_type(reader));
}

static Status take_lookup_table(Reader *reader, Span line)
{
    uint64_t count = 0;
    span_take_word(&line);
    TRY(take_count(&line, &count));
    return skip_array(reader, 4 * count, colour_type(reader));
}

static Status take_texture(Reader *reader, Span line)
{
    Span name = span_take_word(&line);
    uint64_t width = 0;
    TRY(take_count(&line, &width));
    return take_array(reader, name, width, reader->rows, span_take_word(&line));
}

/* It ends at a blank line, but a component with no name has a blank line too. */
static Status take_metadata(Reader *reader, Span line)
{
    do {
        line = span_trim(span_take_line(&reader->rest));
        uint64_t names = span_is(line, "COMPONENT_NAMES") ? reader->last_width : 0;
        for (; names > 0 && reader->rest.size > 0; names--) {
            span_take_line(&reader->rest);
        }
    } while (line.size > 0);
    return STATUS_OK;
}

static Status take_field(Reader *reader, Span line)
{
    uint64_t arrays = 0;
    span_take_word(&line);
    TRY(take_count(&line, &arrays));
    while (arrays > 0) {
        Span name = take_heading(reader, &line);
        uint64_t width = 0;
        uint64_t rows = 0;
        /* SPlisHSPlasH counts arrays that it then leaves out. DualSPHysics does not, and without
         * its last array, Type, walls would pass for liquid. */
        if (name.size == 0 && !names_are_dualsphysics(reader->table)) {
            return STATUS_OK;
        }
        if (span_is(name, "METADATA") && span_trim(line).size == 0) {
            TRY(take_metadata(reader, line));
            continue;
        }
        if (!span_is(name, "NULL_ARRAY")) {
            TRY(take_count(&line, &width));
            TRY(take_count(&line, &rows));
            TRY(take_array(reader, name, width, rows, span_take_word(&line)));
        }
        arrays--;
    }
    return STATUS_OK;
}

static const struct {
    const char *keyword;
    Status (*take)(Reader *reader, Span line);
    uint64_t width; /* instead, of an array whose line is a name and a type */
} sections[] = {
    {"POINTS", take_points, 0},
    {"CELLS", take_cells, 0},
    {"VERTICES", take_cells, 0},
    {"LINES", take_cells, 0},
    {"POLYGONS", take_cells, 0},
    {"TRIANGLE_STRIPS", take_cells, 0},
    {"OFFSETS", take_offsets, 0},
    {"CONNECTIVITY", take_connectivity, 0},
    {"CELL_TYPES", take_cell_types, 0},
    {"CELL_DATA", take_cell_data, 0},
    {"POINT_DATA", take_point_data, 0},
    {"SCALARS", take_scalars, 0},
    {"COLOR_SCALARS", take_colours, 0},
    {"LOOKUP_TABLE", take_lookup_table, 0},
    {"TEXTURE_COORDINATES", take_texture, 0},
    {"FIELD", take_field, 0},
    {"METADATA", take_metadata, 0},
    {"VECTORS", NULL, 3},
    {"NORMALS", NULL, 3},
    {"TENSORS", NULL, 9},
    {"TENSORS6", NULL, 6},
    {"GLOBAL_IDS", NULL, 1},
    {"PEDIGREE_IDS", NULL, 1},
    {"EDGE_FLAGS", NULL, 1},
    {"DIMENSIONS", NULL, 0},
};

static Status take_section(Reader *reader, Span keyword, Span line)
{
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        if (!span_is(keyword, sections[i].keyword)) {
            continue;
        }
        if (sections[i].width > 0) {
            Span name = span_take_word(&line);
            return take_array(reader, name, sections[i].width, reader->rows, span_take_word(&line));
        }
        return sections[i].take ? sections[i].take(reader, line) : STATUS_OK;
    }
    return status_fail("cut short or damaged: there is no such section");
}

static Status take_header(Reader *reader, Span *title)
{
    Span line = span_take_line(&reader->rest);
    double version = 0;
    while (line.size > 0) {
        span_to_number(span_take_word(&line), &version);
    }
    reader->has_offsets = version >= 5;
    *title = span_take_line(&reader->rest);
    Span encoding = take_heading(reader, &line);
    reader->is_binary = span_is(encoding, "BINARY");
    if ((!reader->is_binary && !span_is(encoding, "ASCII")) ||
        !span_is(take_heading(reader, &line), "DATASET")) {
        return status_fail("cut short or damaged in its header");
    }
    Span kind = span_take_word(&line);
    if (span_is(kind, "STRUCTURED_POINTS") || span_is(kind, "RECTILINEAR_GRID")) {
        return status_fail("a VTK grid, not particles; export POLYDATA or an UNSTRUCTURED_GRID");
    }
    return STATUS_OK;
}

/* DualSPHysics's PartVTK writes an empty set as one point at the origin, with no arrays. */
static bool is_placeholder(const Reader *reader, Span title)
{
    const Table *table = reader->table;
    bool is_bare = table->count == 1 && table->field_count == 1 && reader->is_binary;
    for (size_t axis = 0; is_bare && axis < 3; axis++) {
        Strip strip = field_component(&table->fields[0], axis);
        is_bare = strip_number(&strip, 0) == 0;
    }
    return is_bare && !reader->has_offsets && span_is(span_trim(title), "vtk output");
}

static Status parse(Span contents, Table *table)
{
    Reader reader = {.rest = contents, .table = table};
    Span title;
    Span line;
    TRY(take_header(&reader, &title));
    for (Span keyword; (keyword = take_heading(&reader, &line)).size > 0;) {
        if (take_section(&reader, keyword, line) != STATUS_OK) {
            status_add_context("%.24s", span_label(keyword).text);
            return STATUS_FAILED;
        }
    }
    if (!reader.has_points) {
        return status_fail("cut short: it has no POINTS");
    }
    table->count = is_placeholder(&reader, title) ? 0 : table->count;
    table->hints.up = span_contains(title, "SPlisHSPlasH") ? 2 : 0;
    return STATUS_OK;
}

static bool recognises(Span contents)
{
    const char *start = "# vtk DataFile";
    return contents.size >= strlen(start) && span_is((Span){contents.data, strlen(start)}, start);
}

const Format format_vtk = {"vtk", recognises, parse};
