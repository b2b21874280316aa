/* VTK's XML formats, .vtu and .vtp. The points of all the pieces are the particles. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "cache/formats/formats.h"
#include "cache/formats/vtk/vtk_outline.h"
#include "cache/names.h"

static Status decode(const VtkOutline *outline, const VtkArray *array, Scratch *scratch,
                     Strip *strip)
{
    size_t count = array->rows * array->width;
    Span stored = array->is_appended ? outline->appended : array->text;
    Scalar type = array->is_ascii ? scalar_for_text(array->type) : array->type;
    *strip = (Strip){NULL, array->width * scalar_size(type), type, outline->encoding.big_endian};
    if (!span_take(&stored, array->offset, 1) || (array->is_ascii && count > stored.size)) {
        return status_fail("cut short: the data ends early");
    }
    if (!array->is_ascii) {
        bool is_base64 = !array->is_appended || outline->appended_is_base64;
        return vtk_binary_decode(&outline->encoding, stored, is_base64, count * scalar_size(type),
                                 scratch, &strip->data);
    }
    uint8_t *values = scratch_take(scratch, count * scalar_size(type));
    strip->data = values;
    strip->big_endian = HOST_IS_BIG_ENDIAN;
    return scalar_parse_words(&stored, count, type, values);
}

/* Joins an array of the first piece with its namesakes in the others. */
static Status join(const VtkOutline *outline, const VtkArray *first, Table *table, Strip *whole)
{
    Bytes joined = {0};
    Status status = STATUS_OK;
    size_t piece = 0;
    for (size_t i = 0; status == STATUS_OK && i < outline->array_count; i++) {
        const VtkArray *array = &outline->arrays[i];
        if (array->piece != piece && strcmp(array->name.text, first->name.text) == 0 &&
            array->width == first->width && array->type == first->type &&
            array->is_ascii == first->is_ascii) {
            piece = array->piece;
            status = decode(outline, array, table->scratch, whole);
            if (status == STATUS_OK) {
                bytes_append(&joined, whole->data, array->rows * whole->stride);
                scratch_return(table->scratch, whole->data);
            }
        }
    }
    scratch_adopt(table->scratch, joined.data, joined.capacity);
    whole->data = (uint8_t *)joined.data;
    if (status == STATUS_OK && joined.size != table->count * whole->stride) {
        return status_fail("it is not the same in every piece");
    }
    return status;
}

static Status add_array(const VtkOutline *outline, const VtkArray *array, Table *table)
{
    Span name = span_of(array->name.text);
    Strip strip = {0};
    if (array->width >= 1 && array->width <= QUANTITY_MAX_WIDTH && names_is_wanted(table, name)) {
        TRY(array->rows == table->count ? decode(outline, array, table->scratch, &strip)
                                        : join(outline, array, table, &strip));
    }
    return table_add(table, name, array->width, strip);
}

static Status add_arrays(const VtkOutline *outline, Table *table)
{
    TRY(table_set_count(table, outline->rows));
    for (size_t i = 0; i < outline->array_count; i++) {
        const VtkArray *array = &outline->arrays[i];
        if (array->piece == outline->arrays[0].piece &&
            add_array(outline, array, table) != STATUS_OK) {
            status_add_context("array %s", array->name.text);
            return STATUS_FAILED;
        }
    }
    return STATUS_OK;
}

static Status parse(Span contents, Table *table)
{
    VtkOutline outline;
    while (span_trim((Span){contents.data, 1}).size == 0) {
        span_take(&contents, 1, 1);
    }
    Status status = vtk_outline_parse(contents, &outline);
    if (status == STATUS_OK) {
        status = add_arrays(&outline, table);
    }
    free(outline.arrays);
    return status;
}

static bool recognises_xml(Span contents)
{
    Span start = span_trim(contents);
    return span_starts_with(start, "<?xml") || span_starts_with(start, "<VTKFile") ||
           span_starts_with(start, "<!--");
}

static bool recognises_vtp(Span contents)
{
    Span head = {contents.data, contents.size < 1024 ? contents.size : 1024};
    return recognises_xml(contents) && span_contains(head, "<PolyData");
}

const Format format_vtp = {"vtp", recognises_vtp, parse};
const Format format_vtu = {"vtu", recognises_xml, parse};
