/* Houdini's classic BGEO, version 5, as Partio and SPlisHSPlasH write it. All is big-endian. */
#include <inttypes.h>

#include "cache/formats/formats.h"

enum {
    TYPE_FLOAT = 0,
    TYPE_INTEGER = 1,
    TYPE_INDEX = 4, /* into a table of strings */
    TYPE_VECTOR = 5
};

static Status take(Span *contents, size_t size, uint64_t *value)
{
    if (!span_take_unsigned(contents, size, true, value)) {
        return status_fail("cut short in its header");
    }
    return STATUS_OK;
}

static Status take_bytes(Span *contents, uint64_t size, Span *bytes)
{
    *bytes = (Span){span_take(contents, size, 1), size};
    if (!bytes->data) {
        return status_fail("cut short in its header");
    }
    return STATUS_OK;
}

static Status take_string(Span *contents, Span *string)
{
    uint64_t length = 0;
    TRY(take(contents, 2, &length));
    return take_bytes(contents, length, string);
}

/* Adds a field that does not yet know where its data is. */
static Status take_definition(Span *contents, Table *table)
{
    Span name;
    Span unused;
    uint64_t width = 0;
    uint64_t type = 0;
    TRY(take_string(contents, &name));
    TRY(take(contents, 2, &width));
    TRY(take(contents, 4, &type));
    type &= 0xffff; /* the upper half qualifies the type, as a normal or a colour */
    if (type == TYPE_INDEX) {
        uint64_t strings = 0;
        TRY(take(contents, 4, &strings));
        for (; strings > 0; strings--) {
            TRY(take_string(contents, &unused));
        }
    } else if (type == TYPE_FLOAT || type == TYPE_INTEGER || type == TYPE_VECTOR) {
        TRY(take_bytes(contents, 4 * width, &unused));
    } else {
        return status_fail("its attribute \"%s\" has the unknown type %" PRIu64,
                           span_label(name).text, type);
    }
    Scalar scalar = type == TYPE_FLOAT || type == TYPE_VECTOR ? SCALAR_F32 : SCALAR_I32;
    return table_add(table, name, width, (Strip){.type = scalar, .big_endian = true});
}

static Status take_points(Span contents, Table *table)
{
    size_t stride = 16; /* x, y, z and w */
    for (size_t i = 1; i < table->field_count; i++) {
        stride += 4 * table->fields[i].width;
    }
    const uint8_t *at = span_take(&contents, table->count, stride);
    if (!at) {
        return status_fail("cut short: it holds %zu of its %zu particles", contents.size / stride,
                           table->count);
    }
    for (size_t i = 0; i < table->field_count && table->count > 0; i++) {
        table->fields[i].strip.data = at;
        table->fields[i].strip.stride = stride;
        at += 4 * table->fields[i].width;
    }
    return STATUS_OK;
}

static Status parse(Span contents, Table *table)
{
    enum {
        VERSION,
        POINTS,
        POINT_ATTRIBUTES = 5,
        HEADER_WORDS = 9
    };
    uint64_t header[HEADER_WORDS];
    span_take(&contents, 5, 1);
    for (size_t i = 0; i < HEADER_WORDS; i++) {
        TRY(take(&contents, 4, &header[i]));
    }
    if (header[VERSION] != 5) {
        return status_fail("classic BGEO version %" PRIu64 "; only 5 is read", header[VERSION]);
    }
    TRY(table_set_count(table, header[POINTS]));
    TRY(table_add(table, span_of(FIELD_POSITION), 4,
                  (Strip){.type = SCALAR_F32, .big_endian = true}));
    for (uint64_t i = 0; i < header[POINT_ATTRIBUTES]; i++) {
        TRY(take_definition(&contents, table));
    }
    table->hints.up = 2;
    return take_points(contents, table);
}

static bool recognises(Span contents)
{
    return span_starts_with(contents, "BgeoV");
}

const Format format_bgeo_classic = {"bgeo-classic", recognises, parse};
