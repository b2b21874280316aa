/* The XYZ of molecular codes: a count, a title, and rows that start with the particle's type. */
#include <ctype.h>

#include "cache/formats/formats.h"
#include "cache/formats/text/csv.h"

static bool take_heading(Span *text, uint64_t *count)
{
    bool has_count = span_to_unsigned(span_trim(span_take_line(text)), count) && text->size > 0;
    span_take_line(text);
    return has_count;
}

/* A type is a name or a whole number. Rows of whole numbers alone could be a lattice with no types.
 */
static bool recognises(Span text)
{
    uint64_t count = 0, whole = 0;
    bool is_typed = false;
    if (!take_heading(&text, &count)) {
        return false;
    }
    for (uint64_t row = 0; row < count && text.size > 0; row++) {
        Span line = span_take_line(&text), type = span_take_word(&line);
        bool is_name = type.size > 0 && isalpha(type.data[0]) && !csv_is_number(type);
        if (!is_name && !span_to_unsigned(type, &whole)) {
            return false;
        }
        for (int axis = 0; axis < 3 && !is_typed; axis++) {
            Span word = span_take_word(&line);
            if (!csv_is_number(word)) {
                return false;
            }
            is_typed =
                axis == 2 &&
                (is_name || span_contains((Span){type.data, (size_t)(line.data - type.data)}, "."));
        }
    }
    return is_typed || (count == 0 && span_trim(text).size == 0);
}

static Status parse(Span text, Table *table)
{
    Span rows = text;
    uint64_t count = 0;
    take_heading(&rows, &count);
    CsvRow names;
    char spelt[CACHE_MAX_FIELDS][16];
    csv_take_row(&(Span){rows.data, rows.size}, ' ', &names);
    csv_number_columns(&names, count > 0 ? names.filled : 4, 1, spelt);
    return csv_read_counted(text, &names, rows, count, table);
}

const Format format_xyz_typed = {"xyz-typed", recognises, parse};
