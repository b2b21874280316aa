/* Mantaflow's .uni: a PB02 file of positions and flags, and a PD01 file for each attribute. */
#include "cache/formats/uni.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "cache/formats/formats.h"
#include "files/source.h"

enum {
    HEADER_BYTES = 292,
    FLAG_DELETED = 1024
};

/* Gives the rows of a file of either kind, as floats. */
static Status parse_rows(Span contents, uint64_t *count, Strip *rows)
{
    const uint8_t *header = span_take(&contents, 1, HEADER_BYTES);
    if (!header) {
        return status_fail("cut short in its header");
    }
    Strip words = {header, 4, SCALAR_U32, false};
    *count = strip_integer(&words, 1);
    size_t row_bytes = strip_integer(&words, 6);
    if (header[1] == 'B' ? row_bytes != 16 : row_bytes != 4 && row_bytes != 12) {
        return status_fail("damaged: it claims %zu bytes a particle", row_bytes);
    }
    *rows = (Strip){span_take(&contents, *count, row_bytes), row_bytes, SCALAR_F32, false};
    if (!rows->data) {
        return status_fail("cut short: it holds %zu of its %" PRIu64 " particles",
                           contents.size / row_bytes, *count);
    }
    return STATUS_OK;
}

static Status read_attribute(Table *table, const char *path, const char *name, Scalar type)
{
    Span contents;
    uint64_t count = 0;
    Strip rows;
    TRY(source_load(path, table->scratch, &contents));
    if (!span_starts_with(contents, "PD01")) {
        return status_fail("not a Mantaflow particle attribute, or cut short");
    }
    TRY(parse_rows(contents, &count, &rows));
    if (count != table->count) {
        return status_fail("it has %" PRIu64 " rows for %zu particles", count, table->count);
    }
    rows.type = type;
    return table_add(table, span_of(name), rows.stride / 4, rows);
}

/* The file does not say whether it holds floats or integers. */
static Status add_attribute(Table *table, const Path *path, const char *name, Scalar type)
{
    Status status = read_attribute(table, path->text, name, type);
    if (status != STATUS_OK) {
        status_add_context("%s", path->text);
    }
    return status;
}

static Status add_named(Table *table, const char *name, Scalar type)
{
    Path path = uni_sibling(table->path, name);
    if (table->count == 0 && access(path.text, F_OK) != 0) {
        return STATUS_OK;
    }
    return add_attribute(table, &path, name, type);
}

static Status add_attributes(Table *table)
{
    const ReadOptions *options = table->options;
    if (options->want_velocity && options->velocity_name) {
        TRY(add_named(table, options->velocity_name, SCALAR_F32));
    } else if (options->want_velocity) {
        Path path = uni_velocity_path(table->path);
        if (access(path.text, F_OK) == 0 && strcmp(path.text, table->path) != 0) {
            TRY(add_attribute(table, &path, "pVel", SCALAR_F32));
        }
    }
    if (options->want_id && options->id_name) {
        TRY(add_named(table, options->id_name, SCALAR_I32));
    }
    for (size_t i = 0; i < options->attribute_count; i++) {
        TRY(add_named(table, options->attributes[i], SCALAR_F32));
    }
    for (size_t i = 0; i < table->keep.count; i++) {
        TRY(add_named(table, table->keep.columns[i].name, SCALAR_I32));
    }
    return STATUS_OK;
}

static Status parse(Span contents, Table *table)
{
    uint64_t count = 0;
    Strip rows;
    TRY(parse_rows(contents, &count, &rows));
    TRY(table_set_count(table, count));
    TRY(table_add(table, span_of(FIELD_POSITION), 3, rows));
    if (count > 0) {
        table->filter = (RowFilter){{rows.data + 12, 16, SCALAR_U32, false}, FLAG_DELETED, 0};
    }
    table->hints = (CacheHints){.cell_size = 1, .up = 2};
    if (table->path) {
        TRY(blender_place(table));
        TRY(add_attributes(table));
    }
    return STATUS_OK;
}

static bool recognises(Span contents)
{
    return span_starts_with(contents, "PB02");
}

const Format format_uni = {"uni", recognises, parse};
