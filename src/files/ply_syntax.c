#include "files/ply_syntax.h"

#include <inttypes.h>

Status ply_open(Span contents, PlyFile *ply)
{
    *ply = (PlyFile){0};
    if (!span_is(span_trim(span_take_line(&contents)), "ply")) {
        return status_fail("not a PLY file");
    }
    ply->header = contents;
    bool has_format = false;
    while (contents.size > 0) {
        Span line = span_take_line(&contents);
        Span keyword = span_take_word(&line);
        if (span_is(keyword, "format")) {
            Span format = span_take_word(&line);
            ply->is_text = span_is(format, "ascii");
            ply->big_endian = span_is(format, "binary_big_endian");
            has_format = ply->is_text || ply->big_endian || span_is(format, "binary_little_endian");
        } else if (span_is(keyword, "end_header")) {
            ply->header.size = (size_t)(keyword.data - ply->header.data);
            ply->body = contents;
            return has_format ? STATUS_OK : status_fail("its PLY header names no known format");
        }
    }
    return status_fail("cut short in its header");
}

static Status add_property(PlyElement *element, Span line)
{
    if (element->property_count == CACHE_MAX_FIELDS) {
        return status_fail("it has more than the limit of %d properties", CACHE_MAX_FIELDS);
    }
    PlyProperty property = {0};
    Span type = span_take_word(&line);
    if (span_is(type, "list")) {
        property.is_list = true;
        TRY(scalar_from_name(span_take_word(&line), &property.length_type));
        type = span_take_word(&line);
    }
    TRY(scalar_from_name(type, &property.type));
    property.name = span_trim(line);
    element->properties[element->property_count++] = property;
    return STATUS_OK;
}

static Status check_length(const PlyFile *ply, const PlyElement *element)
{
    size_t least = 0;
    for (size_t i = 0; i < element->property_count; i++) {
        const PlyProperty *property = &element->properties[i];
        Scalar first = property->is_list ? property->length_type : property->type;
        least += ply->is_text ? 2 : scalar_size(first);
    }
    if (element->count > 0 && least == 0) {
        return status_fail("its element \"%s\" has no properties", span_label(element->name).text);
    }
    if (least > 0 && element->count > (ply->body.size + ply->is_text) / least) {
        return status_fail("cut short: it has no room for the %" PRIu64 " rows of \"%s\"",
                           element->count, span_label(element->name).text);
    }
    return STATUS_OK;
}

Status ply_next_element(PlyFile *ply, PlyElement *element)
{
    element->name = span_of("");
    element->count = 0;
    element->property_count = 0;
    while (ply->header.size > 0) {
        Span rest = ply->header;
        Span line = span_take_line(&rest);
        Span keyword = span_take_word(&line);
        if (span_is(keyword, "element") && element->name.size > 0) {
            break;
        }
        if (span_is(keyword, "element")) {
            element->name = span_take_word(&line);
            if (!span_to_unsigned(span_take_word(&line), &element->count)) {
                return status_fail("an element of its header has no count");
            }
        } else if (span_is(keyword, "property")) {
            TRY(add_property(element, line));
        }
        ply->header = rest;
    }
    return check_length(ply, element);
}

Status ply_take_number(PlyFile *ply, Scalar type, double *number)
{
    if (ply->is_text) {
        return scalar_parse_words(&ply->body, 1, SCALAR_F64, (uint8_t *)number);
    }
    Strip strip = {span_take(&ply->body, 1, scalar_size(type)), 0, type, ply->big_endian};
    if (!strip.data) {
        return status_fail("cut short: the numbers end early");
    }
    *number = strip_number(&strip, 0);
    return STATUS_OK;
}

Status ply_take_length(PlyFile *ply, const PlyProperty *property, size_t *length)
{
    double number = 1;
    if (property->is_list) {
        TRY(ply_take_number(ply, property->length_type, &number));
        if (!(number >= 0 && number <= (double)ply->body.size)) {
            return status_fail("cut short or damaged: a list claims %g items", number);
        }
    }
    *length = (size_t)number;
    return STATUS_OK;
}

Status ply_skip_property(PlyFile *ply, const PlyProperty *property)
{
    size_t length = 0;
    TRY(ply_take_length(ply, property, &length));
    for (size_t i = 0; i < length; i++) {
        double number = 0;
        TRY(ply_take_number(ply, property->type, &number));
    }
    return STATUS_OK;
}

Status ply_skip_element(PlyFile *ply, const PlyElement *element)
{
    for (uint64_t row = 0; row < element->count; row++) {
        for (size_t i = 0; i < element->property_count; i++) {
            TRY(ply_skip_property(ply, &element->properties[i]));
        }
    }
    return STATUS_OK;
}

size_t ply_row_bytes(const PlyFile *ply, const PlyElement *element)
{
    size_t bytes = 0;
    for (size_t i = 0; i < element->property_count; i++) {
        if (ply->is_text || element->properties[i].is_list) {
            return 0;
        }
        bytes += scalar_size(element->properties[i].type);
    }
    return bytes;
}
