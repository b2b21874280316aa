/* NumPy's .npz: a ZIP archive with an array for each attribute. */
#include <libdeflate.h>
#include <string.h>

#include "cache/formats/formats.h"
#include "cache/formats/numpy.h"
#include "cache/names.h"
#include "files/source.h"

#define ENDING ".npy"
#define CUT "its ZIP archive is cut short or damaged"

enum {
    LOCAL_BYTES = 30,
    ENTRY_BYTES = 46,
    END_BYTES = 22,
    WIDE_END_BYTES = 56,
    LOCATOR_BYTES = 20,
    WIDE_SIZES_TAG = 1,
    STORED = 0,
    DEFLATED = 8,
};

typedef struct {
    Span name;
    uint64_t method, checksum, size, packed_size, offset;
    bool is_read;
    NumpyArray array;
} Member;

/* 0 past the end. */
static uint64_t number_at(Span bytes, uint64_t at, size_t size)
{
    uint64_t value = 0;
    return span_take(&bytes, at, 1) && span_take_unsigned(&bytes, size, false, &value) ? value : 0;
}

static bool has_mark(Span bytes, uint64_t at, const char *mark)
{
    return span_take(&bytes, at, 1) && span_starts_with(bytes, mark);
}

static Status find_directory(Span contents, Span *directory, uint64_t *count)
{
    uint64_t end = contents.size - END_BYTES;
    if (contents.size < END_BYTES || !has_mark(contents, end, "PK\5\6")) {
        return status_fail(CUT);
    }
    uint64_t start = number_at(contents, end + 16, 4);
    *count = number_at(contents, end + 10, 2);
    if (end >= LOCATOR_BYTES + WIDE_END_BYTES &&
        has_mark(contents, end - LOCATOR_BYTES, "PK\6\7")) {
        uint64_t wide = end - LOCATOR_BYTES - WIDE_END_BYTES;
        *count = number_at(contents, wide + 32, 8);
        start = number_at(contents, wide + 48, 8);
    }
    if (*count > CACHE_MAX_FIELDS) {
        return status_fail("it has more than the limit of %d arrays", CACHE_MAX_FIELDS);
    }
    *directory = contents;
    return span_take(directory, start, 1) ? STATUS_OK : status_fail(CUT);
}

/* Sizes past 4 GB are in an extra field, in this order. */
static void widen(Span extra, Member *member)
{
    uint64_t *sizes[] = {&member->size, &member->packed_size, &member->offset};
    uint64_t tag = 0, length = 0;
    while (span_take_unsigned(&extra, 2, false, &tag) &&
           span_take_unsigned(&extra, 2, false, &length) && length <= extra.size) {
        Span field = {span_take(&extra, length, 1), length};
        for (int k = 0; k < 3 && tag == WIDE_SIZES_TAG; k++) {
            if (*sizes[k] == UINT32_MAX) {
                span_take_unsigned(&field, 8, false, sizes[k]);
            }
        }
    }
}

static bool take_array_ending(Span *name)
{
    size_t stem = name->size - strlen(ENDING);
    bool has = name->size > strlen(ENDING) && has_mark(*name, stem, ENDING);
    name->size = has ? stem : name->size;
    return has;
}

static Status take_member(Span *directory, Member *member)
{
    Span entry = *directory;
    *member = (Member){.name.size = number_at(entry, 28, 2),
                       .method = number_at(entry, 10, 2),
                       .checksum = number_at(entry, 16, 4),
                       .packed_size = number_at(entry, 20, 4),
                       .size = number_at(entry, 24, 4),
                       .offset = number_at(entry, 42, 4)};
    size_t extra = number_at(entry, 30, 2);
    if (!has_mark(entry, 0, "PK\1\2") ||
        !span_take(directory, ENTRY_BYTES + member->name.size + extra + number_at(entry, 32, 2),
                   1)) {
        return status_fail(CUT);
    }
    member->name.data = entry.data + ENTRY_BYTES;
    widen((Span){member->name.data + member->name.size, extra}, member);
    return STATUS_OK;
}

static Status unpack(Span contents, Member *member, Scratch *scratch)
{
    if (!span_take(&contents, member->offset, 1) || !has_mark(contents, 0, "PK\3\4") ||
        !span_take(&contents, LOCAL_BYTES + number_at(contents, 26, 2) + number_at(contents, 28, 2),
                   1) ||
        member->packed_size > contents.size) {
        return status_fail(CUT);
    }
    contents.size = member->packed_size;
    if (member->method == DEFLATED) {
        TRY(source_check_expansion(member->packed_size, member->size));
        uint8_t *bytes = scratch_take(scratch, member->size);
        if (libdeflate_deflate_decompress(scratch_inflater(scratch), contents.data, contents.size,
                                          bytes, member->size, NULL) != LIBDEFLATE_SUCCESS) {
            return status_fail(CUT);
        }
        contents = (Span){bytes, member->size};
    } else if (member->method != STORED) {
        return status_fail("it is packed in a way that NumPy does not use");
    }
#ifndef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    if (libdeflate_crc32(0, contents.data, contents.size) != member->checksum) {
        return status_fail("it is damaged: its checksum is wrong");
    }
#endif
    return numpy_parse_header(contents, &member->array);
}

/* The positions give the count of rows. An archive's only array is the positions, whatever its
 * name. */
static Status read_members(Span contents, Span directory, Member *members, size_t count,
                           Table *table)
{
    uint64_t rows = 0, unpacked = 0;
    for (Member *member = members; member < members + count; member++) {
        TRY(take_member(&directory, member));
        bool is_array = take_array_ending(&member->name);
        member->name = count == 1 ? span_of(FIELD_POSITION) : member->name;
        member->is_read = is_array && names_is_wanted(table, member->name);
        unpacked += member->is_read && member->size <= CACHE_MAX_BYTES ? member->size : 0;
        TRY(source_check_expansion(contents.size, unpacked));
        if (member->is_read && unpack(contents, member, table->scratch) != STATUS_OK) {
            status_add_context("array %s", span_label(member->name).text);
            return STATUS_FAILED;
        }
        if (member->is_read && names_is_position(member->name) && member->array.axes > 0) {
            rows = member->array.rows > rows ? member->array.rows : rows;
        }
    }
    return table_set_count(table, rows);
}

static Status parse(Span contents, Table *table)
{
    Span directory;
    uint64_t count = 0;
    TRY(find_directory(contents, &directory, &count));
    Member *members = scratch_take(table->scratch, count * sizeof *members);
    TRY(read_members(contents, directory, members, count, table));
    for (const Member *member = members; member < members + count; member++) {
        bool has_rows =
            member->is_read && member->array.axes > 0 && member->array.rows == table->count;
        TRY(has_rows ? numpy_add_array(table, member->name, &member->array)
                     : table_add_unread(table, member->name, 1));
    }
    bool is_empty = table->count == 0 && count > 0 && members->is_read && members->array.axes > 0;
    return is_empty || names_find_position(table).width > 0
               ? STATUS_OK
               : status_fail("it has no array of positions, named as x or position is; pickled "
                             "objects are not read");
}

static bool recognises(Span contents)
{
    Span name = {contents.data, LOCAL_BYTES + number_at(contents, 26, 2)};
    return has_mark(contents, 0, "PK\3\4") && name.size <= contents.size &&
           take_array_ending(&name);
}

const Format format_npz = {"npz", recognises, parse};
