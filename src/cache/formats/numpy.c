#include "cache/formats/numpy.h"

#include <stdio.h>
#include <string.h>

#include "cache/formats/formats.h"
#include "cache/names.h"

#define NUMPY_MAGIC "\x93NUMPY"
#define DAMAGED "its NumPy header is cut short or damaged"

enum {
    /* An array of 3 rows and more columns than this holds a particle in each column. */
    FEWEST_TURNED = 16
};

/* Removes blanks and commas, and then `mark` if it is next. */
static bool take_mark(Span *text, char mark)
{
    while (text->size > 0 && (*text->data == ' ' || *text->data == ',')) {
        span_take(text, 1, 1);
    }
    return text->size > 0 && *text->data == (uint8_t)mark && span_take(text, 1, 1);
}

static bool take_quoted(Span *text, Span *inside)
{
    const uint8_t *end = take_mark(text, '\'') ? memchr(text->data, '\'', text->size) : NULL;
    *inside = (Span){text->data, end ? (size_t)(end - text->data) : 0};
    return end && span_take(text, inside->size + 1, 1);
}

/* Removes the rest of a tuple of sizes, keeping the first two. */
static bool take_sizes(Span *text, uint64_t sizes[2], int *axes)
{
    sizes[0] = sizes[1] = 1;
    for (*axes = 0; !take_mark(text, ')'); (*axes)++) {
        Span digits = {text->data, 0};
        while (digits.size < text->size && (unsigned)(text->data[digits.size] - '0') < 10) {
            digits.size++;
        }
        if (!span_to_unsigned(digits, &sizes[*axes > 0]) || sizes[*axes > 0] > CACHE_MAX_BYTES) {
            return false;
        }
        span_take(text, digits.size, 1);
        take_mark(text, 'L'); /* from Python 2 */
    }
    return true;
}

/* The text after the last mention of a key, since a field may have a key's name. */
static bool find_value(Span header, const char *key, Span *value)
{
    bool found = false;
    for (const uint8_t *at = NULL; (at = memmem(header.data, header.size, key, strlen(key)));) {
        span_take(&header, (size_t)(at - header.data) + strlen(key), 1);
        *value = span_trim(header);
        found = true;
    }
    return found;
}

Status numpy_parse_header(Span contents, NumpyArray *array)
{
    const uint8_t *start =
        span_starts_with(contents, NUMPY_MAGIC) ? span_take(&contents, 8, 1) : NULL;
    uint64_t length = 0, sizes[2];
    if (!start || !span_take_unsigned(&contents, start[6] == 1 ? 2 : 4, false, &length)) {
        return status_fail(DAMAGED);
    }
    Span header = {contents.data, length}, order, shape;
    if (!span_take(&contents, length, 1) || !find_value(header, "'descr':", &array->type) ||
        !find_value(header, "'fortran_order':", &order) ||
        !find_value(header, "'shape':", &shape) || !take_mark(&shape, '(') ||
        !take_sizes(&shape, sizes, &array->axes)) {
        return status_fail(DAMAGED);
    }
    bool is_turned = array->axes == 2 && sizes[0] == 3 && (sizes[1] > FEWEST_TURNED || !sizes[1]);
    array->rows = sizes[is_turned];
    array->columns = sizes[!is_turned];
    array->is_planar = span_starts_with(order, "True") != is_turned && array->columns > 1;
    array->values = contents;
    return STATUS_OK;
}

/* Takes a code such as <f4. `stride` gets the bytes of one value, or 0 if that is unknown. */
static bool is_number(Span code, Strip *strip)
{
    *strip = (Strip){.big_endian = span_starts_with(code, ">")};
    uint64_t size = 0;
    const uint8_t *marks = span_take(&code, 2, 1);
    if (!marks || !span_to_unsigned(code, &size) || size > CACHE_MAX_EXPANSION) {
        return false;
    }
    strip->stride = size * (marks[1] == 'U' ? 4 : 1);
    const char *kind = marks[1] == 'f'                      ? "float"
                       : marks[1] == 'i'                    ? "int"
                       : marks[1] == 'u' || marks[1] == 'b' ? "uint"
                                                            : "";
    char name[32];
    snprintf(name, sizeof name, "%s%d", kind, 8 * (int)size);
    return scalar_from_name(span_of(name), &strip->type) == STATUS_OK;
}

static Status check_length(const NumpyArray *array, uint64_t row_bytes)
{
    return array->rows == 0 || row_bytes <= array->values.size / array->rows
               ? STATUS_OK
               : status_fail("cut short: it has too few bytes for its %llu rows",
                             (unsigned long long)array->rows);
}

/* The type is a list of (name, code) or (name, code, shape). */
static Status add_records(Table *table, Span list, const NumpyArray *array)
{
    size_t first = table->field_count, stride = 0;
    while (!take_mark(&list, ']')) {
        Span name, code;
        uint64_t sizes[2] = {1, 1};
        int axes = 0;
        if (!take_mark(&list, '(') || !take_quoted(&list, &name) || !take_quoted(&list, &code) ||
            (take_mark(&list, '(') && !take_sizes(&list, sizes, &axes)) || !take_mark(&list, ')') ||
            axes > 2 || sizes[0] > CACHE_MAX_FIELDS || sizes[1] > CACHE_MAX_FIELDS) {
            return status_fail("its records are nested or damaged; save plain fields");
        }
        Strip strip;
        bool is_read = is_number(code, &strip);
        if (strip.stride == 0) {
            return status_fail("its field \"%s\" is not of numbers", span_label(name).text);
        }
        size_t offset = stride;
        stride += strip.stride * sizes[0] * sizes[1];
        TRY(check_length(array, stride));
        strip.data = is_read ? array->values.data + (array->rows > 0 ? offset : 0) : NULL;
        TRY(name.size > 0 ? table_add(table, name, sizes[0] * sizes[1], strip) : STATUS_OK);
    }
    for (size_t i = first; i < table->field_count; i++) {
        table->fields[i].strip.stride = stride;
    }
    return STATUS_OK;
}

/* Gives no data unless the array is of plain numbers. */
static Status first_column(const NumpyArray *array, Strip *strip)
{
    Span type = array->type, code;
    if (!take_quoted(&type, &code) || !is_number(code, strip) || array->axes > 2) {
        *strip = (Strip){0};
        return STATUS_OK;
    }
    TRY(check_length(array, array->columns * strip->stride));
    strip->data = array->values.data;
    strip->stride *= array->is_planar ? 1 : array->columns;
    return STATUS_OK;
}

static Status add_columns(Table *table, Span name, size_t width, Strip strip, bool is_planar)
{
    return is_planar && width > 1 && width <= QUANTITY_MAX_WIDTH
               ? table_add_planar(table, name, width, strip)
               : table_add(table, name, width, strip);
}

Status numpy_add_array(Table *table, Span name, const NumpyArray *array)
{
    Span list = array->type;
    if (array->axes == 1 && take_mark(&list, '[')) {
        return add_records(table, list, array);
    }
    Strip strip;
    TRY(first_column(array, &strip));
    return add_columns(table, name, array->columns, strip, array->is_planar && strip.data);
}

/* As in a table with no names, the first three columns are the position. */
static Status parse(Span contents, Table *table)
{
    NumpyArray array;
    TRY(numpy_parse_header(contents, &array));
    TRY(table_set_count(table, array.rows));
    if (array.axes == 1 && (array.rows == 0 || span_starts_with(array.type, "["))) {
        return numpy_add_array(table, span_of(FIELD_POSITION), &array);
    }
    Strip strip;
    TRY(first_column(&array, &strip));
    if (!strip.data || array.columns < 3) {
        return status_fail("a NumPy array, but not of numbers in N rows of x, y and z; save one "
                           "such array for each frame");
    }
    TRY(add_columns(table, span_of(FIELD_POSITION), 3, strip, array.is_planar));
    for (size_t column = 3; column < array.columns && array.rows > 0; column++) {
        char name[32];
        snprintf(name, sizeof name, "column%zu", column + 1);
        Strip own = strip;
        own.data += column * scalar_size(strip.type) * (array.is_planar ? array.rows : 1);
        TRY(table_add(table, span_of(name), 1, own));
    }
    return STATUS_OK;
}

static bool recognises(Span contents)
{
    return span_starts_with(contents, NUMPY_MAGIC);
}

const Format format_npy = {"npy", recognises, parse};
