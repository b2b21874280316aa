/* Delimited text: CSV with a row of column names, and XYZ with none. */
#include "cache/formats/text/csv.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cache/formats/formats.h"
#include "cache/names.h"

/* In order of trial. A comma comes late because it may be the decimal mark. */
#define SEPARATORS ";\t|, "

enum {
    MAX_HEADING_BYTES = 1 << 16 /* of the titles and the row of names together */
};

typedef struct {
    char separator;
    Span names; /* the line that has them */
    Span rows;
} Dialect;

static bool is_comment(Span line)
{
    return span_starts_with(line, "#") || span_starts_with(line, "%") ||
           span_starts_with(line, "//");
}

/* "Pos.x [m]" and "x (m)" lose their units. */
static Span without_unit(Span name)
{
    for (size_t i = 1; i < name.size; i++) {
        bool is_component = i + 1 < name.size && name.data[i + 1] >= '0' &&
                            name.data[i + 1] <= '3' && i + 3 == name.size;
        if ((name.data[i] == '[' || name.data[i] == '(') && !is_component) {
            return span_trim((Span){name.data, i});
        }
    }
    return name;
}

/* The names may be in a comment, but "#" may also name a column of row numbers. */
static void split_names(Span line, char separator, CsvRow *names)
{
    while (line.size > 0 && strchr("#%/", line.data[0]) &&
           line.data[line.size > 1] != (uint8_t)separator) {
        span_take(&line, 1, 1);
    }
    if (separator == ' ' && is_comment(line)) {
        span_take(&line, 1, 1);
    }
    csv_take_row(&line, separator, names);
    size_t count = 0;
    for (size_t i = 0; i < names->filled && i < CACHE_MAX_FIELDS; i++) {
        Span name = names->cells[i];
        if (separator != ' ' || !(span_starts_with(name, "[") || span_starts_with(name, "("))) {
            names->cells[count++] = without_unit(name);
        }
    }
    names->count = names->filled > CACHE_MAX_FIELDS ? names->filled : count;
    names->filled = count;
}

static bool names_positions(Span line, char separator)
{
    enum {
        MAX_CANDIDATES = 32
    };
    CsvRow names;
    Field fields[MAX_CANDIDATES];
    Table table = {.fields = fields};
    split_names(line, separator, &names);
    for (size_t i = 0; i < names.filled && table.field_count < MAX_CANDIDATES; i++) {
        if (names_is_position(names.cells[i])) {
            fields[table.field_count++] = (Field){.name = span_label(names.cells[i]), .width = 1};
        }
    }
    return names_find_position(&table).width >= 3;
}

static size_t count_numbers(Span line, char separator, CsvRow *row)
{
    size_t numbers = 0;
    csv_take_row(&line, separator, row);
    for (size_t i = 0; i < row->filled && i < CACHE_MAX_FIELDS; i++) {
        numbers += csv_is_number(row->cells[i]);
    }
    return numbers;
}

/* Other than an exponent's. This spares rows of numbers the search for names. */
static bool has_letters(Span line)
{
    for (size_t i = 0; i < line.size; i++) {
        if (line.data[i] >= 'A' && line.data[i] != 'e' && line.data[i] != 'E') {
            return true;
        }
    }
    return false;
}

/* A title can look like names too, so the last such line before their numbers is taken. */
static bool find_names(Span text, Dialect *dialect)
{
    *dialect = (Dialect){0};
    CsvRow row;
    for (Span rest = text; rest.size > 0 && text.size - rest.size < MAX_HEADING_BYTES;) {
        Span line = span_take_line(&rest);
        if (dialect->separator && count_numbers(line, dialect->separator, &row) >= 3) {
            break;
        }
        for (const char *separator = has_letters(line) ? SEPARATORS : ""; *separator; separator++) {
            if (names_positions(line, *separator)) {
                *dialect = (Dialect){*separator, line, rest};
                break;
            }
        }
    }
    return dialect->separator != 0;
}

static size_t line_number(Span text, const uint8_t *at)
{
    size_t number = 1;
    for (const uint8_t *byte = text.data; byte < at; byte++) {
        number += *byte == '\n';
    }
    return number;
}

/* Where each column goes; NULL if it is not wanted. */
typedef struct {
    size_t count;
    uint8_t *values[CACHE_MAX_FIELDS];
    char mark;
} Columns;

static Status add_columns(const CsvRow *names, const Dialect *dialect, Table *table,
                          Columns *columns)
{
    if (names->count > CACHE_MAX_FIELDS) {
        return status_fail("it has more than the limit of %d columns", CACHE_MAX_FIELDS);
    }
    size_t lines = line_number(dialect->rows, dialect->rows.data + dialect->rows.size);
    size_t most = dialect->rows.size / names->count + 1;
    TRY(table_set_count(table, lines < most ? lines : most));
    *columns = (Columns){.count = names->count};
    for (size_t i = 0; i < names->count; i++) {
        TRY(table_add_unread(table, names->cells[i], 1));
    }
    bool is_used[CACHE_MAX_FIELDS] = {0};
    names_mark_used(table, is_used);
    for (size_t i = 0; i < names->count; i++) {
        Span name = names->cells[i];
        if (!is_used[i]) {
            continue;
        }
        for (size_t other = 0; other < names->count; other++) {
            if (other != i && span_is(names->cells[other], table->fields[i].name.text)) {
                return status_fail("two columns are named \"%s\"", span_label(name).text);
            }
        }
        Scalar type = names_is_id(table, name) ? SCALAR_I64 : SCALAR_F32;
        size_t size = scalar_size(type);
        columns->values[i] = scratch_take(table->scratch, table->count * size);
        table->fields[i].strip = (Strip){columns->values[i], size, type, HOST_IS_BIG_ENDIAN};
    }
    return STATUS_OK;
}

static Status add_row(const CsvRow *row, size_t index, const Table *table, Columns *columns)
{
    if (row->count < columns->count || row->filled > columns->count) {
        bool is_short = row->count < columns->count;
        return status_fail("it has %zu cells for %zu columns%s",
                           is_short ? row->count : row->filled, columns->count,
                           is_short ? "; the file may be cut short" : "");
    }
    for (size_t i = 0; i < columns->count; i++) {
        const Field *field = &table->fields[i];
        if (columns->values[i] &&
            csv_parse_number(row->cells[i], &columns->mark, field->strip.type,
                             columns->values[i] + index * field->strip.stride) != STATUS_OK) {
            status_add_context("column %s", field->name.text);
            return STATUS_FAILED;
        }
    }
    return STATUS_OK;
}

/* Such as a row of units under the names. */
static bool has_no_number(const CsvRow *row, const Columns *columns)
{
    bool none = row->count >= columns->count;
    for (size_t i = 0; none && i < columns->count; i++) {
        Span cell = row->cells[i];
        none = !csv_is_number(cell) && !(cell.size > 0 && strchr("0123456789", cell.data[0]));
    }
    return none;
}

/* A spreadsheet's error, such as #N/A, also starts with #, but has numbers beside it. */
static bool is_remark(const CsvRow *row, const Columns *columns)
{
    return is_comment(row->cells[0]) && !(row->cells[0].size > 3 && row->count >= columns->count &&
                                          csv_is_number(row->cells[1]));
}

static Status add_rows(Span text, const CsvRow *names, const Dialect *dialect, Table *table)
{
    Columns columns;
    CsvRow row;
    size_t count = 0;
    TRY(add_columns(names, dialect, table, &columns));
    for (Span rest = dialect->rows; rest.size > 0;) {
        const uint8_t *start = rest.data;
        csv_take_row(&rest, dialect->separator, &row);
        if (row.filled == 0 || is_remark(&row, &columns) ||
            (start == dialect->rows.data && has_no_number(&row, &columns))) {
            continue;
        }
        if (add_row(&row, count++, table, &columns) != STATUS_OK) {
            status_add_context("line %zu", line_number(text, start));
            return STATUS_FAILED;
        }
    }
    table->count = count;
    return STATUS_OK;
}

Status csv_read_counted(Span text, const CsvRow *names, Span rows, uint64_t count, Table *table)
{
    Span rest = rows;
    for (uint64_t row = 0; row < count && rest.size > 0; row++) {
        span_take_line(&rest);
    }
    if (span_trim(rest).size > 0) {
        return status_fail("more follows its %" PRIu64 " particles; write one frame to each file",
                           count);
    }
    TRY(add_rows(text, names, &(Dialect){' ', .rows = rows}, table));
    if (table->count != count) {
        return status_fail("cut short: it holds %zu of its %" PRIu64 " particles", table->count,
                           count);
    }
    return STATUS_OK;
}

void csv_number_columns(CsvRow *names, size_t count, size_t first, char spelt[CACHE_MAX_FIELDS][16])
{
    names->count = names->filled = count;
    for (size_t i = 0; i < count && i < CACHE_MAX_FIELDS; i++) {
        snprintf(spelt[i], sizeof spelt[i], "column%hu", (unsigned short)(i + 1));
        names->cells[i] = i >= first && i < first + 3
                              ? (Span){(const uint8_t *)&"xyz"[i - first], 1}
                              : span_of(spelt[i]);
    }
}

static bool recognises_names(Span text)
{
    Dialect dialect;
    return find_names(text, &dialect);
}

static Status parse_named(Span text, Table *table)
{
    Dialect dialect;
    CsvRow names;
    find_names(text, &dialect);
    split_names(dialect.names, dialect.separator, &names);
    return add_rows(text, &names, &dialect, table);
}

/* Finds the first line of three or more numbers. `names` is the line before it. */
static bool find_numbers(Span text, Dialect *dialect, CsvRow *row)
{
    Span before = span_of("");
    for (Span rest = text; rest.size > 0 && text.size - rest.size < MAX_HEADING_BYTES;) {
        Span rows = rest;
        Span line = span_take_line(&rest);
        for (const char *separator = SEPARATORS; *separator; separator++) {
            size_t numbers = count_numbers(line, *separator, row);
            if (numbers >= 3 && numbers == row->filled) {
                *dialect = (Dialect){*separator, before, rows};
                return true;
            }
        }
        before = span_trim(line).size > 0 ? line : before;
    }
    return false;
}

/* A line just above the numbers is a title, unless it has names for them or is a damaged row. */
static Status check_title(Span text, const Dialect *dialect, size_t columns)
{
    CsvRow cells;
    size_t numbers = count_numbers(dialect->names, dialect->separator, &cells);
    if (is_comment(dialect->names) || cells.filled == 0) {
        return STATUS_OK;
    }
    bool has_names = cells.filled == columns && dialect->separator != ' ';
    for (size_t i = 0; cells.filled == columns && i < columns; i++) {
        has_names = has_names || names_is_position(cells.cells[i]);
    }
    if (numbers >= 2 && numbers + 1 >= cells.filled) {
        return status_fail("line %zu: \"%s\" is not a row of %zu numbers",
                           line_number(text, dialect->names.data), span_label(dialect->names).text,
                           columns);
    }
    if (has_names) {
        return status_fail("no columns x, y and z are among \"%s\"; rename those of the position",
                           span_label(dialect->names).text);
    }
    return STATUS_OK;
}

static Status parse_bare(Span text, Table *table)
{
    Dialect dialect;
    CsvRow names;
    if (!find_numbers(text, &dialect, &names)) {
        return status_fail("text with neither columns named x, y and z nor rows of three numbers; "
                           "it is cut short, two-dimensional or not a particle file");
    }
    TRY(check_title(text, &dialect, names.filled));
    char spelt[CACHE_MAX_FIELDS][16];
    csv_number_columns(&names, names.filled, 0, spelt);
    return add_rows(text, &names, &dialect, table);
}

const Format format_csv = {"csv", recognises_names, parse_named};
const Format format_xyz_text = {"xyz", NULL, parse_bare};
