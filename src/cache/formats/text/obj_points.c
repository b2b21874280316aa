/* Wavefront OBJ that has vertices and no faces. */
#include "cache/formats/formats.h"

static bool recognises(Span text)
{
    while (text.size > 0) {
        Span line = span_take_line(&text), key = span_take_word(&line);
        if (key.size > 0 && !span_starts_with(key, "#") && !span_is(key, "o") &&
            !span_is(key, "g") && !span_is(key, "mtllib")) {
            return span_is(key, "v") && span_to_number(span_take_word(&line), &(double){0});
        }
    }
    return false;
}

/* Counts the vertices, and with `positions` also reads them. */
static Status read_vertices(Span text, uint8_t *positions, uint64_t *count)
{
    *count = 0;
    for (size_t number = 1; text.size > 0; number++) {
        Span line = span_take_line(&text), key = span_take_word(&line);
        if (span_is(key, "f")) {
            return status_fail("an OBJ mesh, with faces; catspaw needs the liquid's particles");
        }
        if (!span_is(key, "v")) {
            continue;
        }
        if (positions && scalar_parse_words(&line, 3, SCALAR_F32,
                                            positions + *count * sizeof(float[3])) != STATUS_OK) {
            status_add_context("line %zu", number);
            return STATUS_FAILED;
        }
        ++*count;
    }
    return STATUS_OK;
}

static Status parse(Span text, Table *table)
{
    uint64_t count = 0;
    uint8_t *positions = NULL;
    TRY(read_vertices(text, NULL, &count));
    TRY(table_set_count(table, count));
    TRY(table_add_blank(table, span_of(FIELD_POSITION), 3, SCALAR_F32, &positions));
    return read_vertices(text, positions, &count);
}

const Format format_obj_points = {"obj", recognises, parse};
