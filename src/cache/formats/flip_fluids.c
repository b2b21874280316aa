/* A file has the counts of surface, boundary and interior particles, a table by which the add-on
 * thins them, and then one value for each. It has no signature. */
#include "cache/formats/flip_fluids.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "cache/formats/formats.h"
#include "cache/formats/houdini/json.h"
#include "files/source.h"

#define STEM "fluidparticles"

enum {
    TABLE_ROW_BYTES = 12,
    MOST_TABLE_ROWS = 1 << 20
};

/* The frame's digits in a file of positions, or NULL. */
static const char *digits_of(const char *path)
{
    const char *name = disk_name_of(path);
    const char *digits = strncmp(name, STEM, strlen(STEM)) == 0 ? name + strlen(STEM) : "";
    size_t count = strspn(digits, "0123456789");
    return count > 0 && strcmp(digits + count, ".ffp3") == 0 ? digits : NULL;
}

Path flip_fluids_sibling(const char *path, const char *attribute)
{
    Path sibling = {{0}};
    const char *digits = digits_of(path);
    if (digits) {
        snprintf(sibling.text, sizeof sibling.text, "%.*s%s%s", (int)(digits - path), path,
                 attribute, digits);
    }
    return sibling;
}

/* Leaves the values in `contents`. */
static bool take_header(Span *contents, uint64_t *count)
{
    uint64_t numbers[4];
    for (int k = 0; k < 4; k++) {
        if (!span_take_unsigned(contents, 4, false, &numbers[k]) ||
            numbers[k] > (k < 3 ? CACHE_MAX_PARTICLES : MOST_TABLE_ROWS)) {
            return false;
        }
    }
    *count = numbers[0] + numbers[1] + numbers[2];
    contents->size = span_take(contents, numbers[3], TABLE_ROW_BYTES) ? contents->size : 1;
    return numbers[3] > 0;
}

/* The file's length tells whether a value is one number or three. */
static Status add_values(Table *table, Span contents, const char *name, Scalar type)
{
    uint64_t count = 0;
    if (!take_header(&contents, &count) ||
        (contents.size != 12 * count && contents.size != 4 * count)) {
        return status_fail("FLIP Fluids particles that are cut short or damaged");
    }
    if (count != table->count) {
        return status_fail("it has %llu rows, and the positions have %zu",
                           (unsigned long long)count, table->count);
    }
    size_t width = contents.size == 12 * count ? 3 : 1;
    return table_add(table, span_of(name), width, (Strip){contents.data, 4 * width, type, false});
}

static Status add_sibling(Table *table, const char *stem, const char *name, Scalar type)
{
    Path path = flip_fluids_sibling(table->path, stem);
    if (access(path.text, F_OK) != 0) {
        return STATUS_OK;
    }
    Span contents;
    if (source_load(path.text, table->scratch, &contents) != STATUS_OK ||
        add_values(table, contents, name, type) != STATUS_OK) {
        status_add_context("%s", path.text);
        return STATUS_FAILED;
    }
    return STATUS_OK;
}

static Status take_cell_size(Json *json, Span key, const JsonToken *value, void *context)
{
    (void)json;
    if (span_is(key, "dx") && value->kind == JSON_NUMBER && value->number > 0) {
        *(double *)context = value->number;
    }
    return STATUS_OK;
}

/* 0 if the frame's bounds are not there to tell. */
static double cell_size_of(const Table *table, const char *digits)
{
    Path path;
    snprintf(path.text, sizeof path.text, "%.*sbounds%.*s.bbox",
             (int)(disk_name_of(table->path) - table->path), table->path, (int)strcspn(digits, "."),
             digits);
    Span contents;
    double cell_size = 0;
    if (source_load(path.text, table->scratch, &contents) == STATUS_OK) {
        Json json;
        JsonToken first;
        json_init(&json, contents);
        if (json_next(&json, &first) != STATUS_OK ||
            json_each_pair(&json, &first, take_cell_size, &cell_size) != STATUS_OK) {
            cell_size = 0;
        }
        json_free(&json);
    }
    return cell_size;
}

static Status add_siblings(Table *table)
{
    const ReadOptions *options = table->options;
    TRY(options->want_velocity ? add_sibling(table, "velocity", "velocity", SCALAR_F32)
                               : STATUS_OK);
    TRY(options->want_id ? add_sibling(table, "uid", "id", SCALAR_U32) : STATUS_OK);
    for (size_t i = 0; i < options->attribute_count; i++) {
        TRY(add_sibling(table, options->attributes[i], options->attributes[i], SCALAR_F32));
    }
    for (size_t i = 0; i < table->keep.count; i++) {
        const char *name = table->keep.columns[i].name;
        TRY(add_sibling(table, name, name, SCALAR_I32));
    }
    return STATUS_OK;
}

static Status parse(Span contents, Table *table)
{
    Span values = contents;
    uint64_t count = 0;
    take_header(&values, &count);
    TRY(table_set_count(table, count));
    TRY(add_values(table, contents, FIELD_POSITION, SCALAR_F32));
    if (table->fields[0].width != 3) {
        return status_fail("FLIP Fluids particles that are cut short, or an attribute of theirs; "
                           "name the positions, " FLIP_FLUIDS_PATTERN);
    }
    const char *digits = table->path ? digits_of(table->path) : NULL;
    table->hints = (CacheHints){.up = 3, .cell_size = digits ? cell_size_of(table, digits) : 0};
    return digits && count > 0 ? add_siblings(table) : STATUS_OK;
}

/* As floats, such small integers would be under 1e-19, and the last of them under 1e-38. */
static bool recognises(Span contents)
{
    uint64_t count = 0;
    return take_header(&contents, &count);
}

const Format format_flip_fluids = {"ffp3", recognises, parse};
