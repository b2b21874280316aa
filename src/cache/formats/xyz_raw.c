/* Bare little-endian float triples. With no signature, the numbers themselves must look right. */
#include <math.h>

#include "base/text.h"
#include "cache/formats/formats.h"

enum {
    ROW_BYTES = 12,
    SAMPLED_NUMBERS = 3000
};

static Status parse(Span contents, Table *table)
{
    if (contents.size % ROW_BYTES != 0) {
        return status_fail("raw floats that are cut short: %zu bytes is not a multiple of %d",
                           contents.size, ROW_BYTES);
    }
    TRY(table_set_count(table, contents.size / ROW_BYTES));
    return table_add(table, span_of(FIELD_POSITION), 3,
                     (Strip){contents.data, ROW_BYTES, SCALAR_F32, false});
}

/* Random bytes give a float of a sane size less than half of the time. Zeros, which a crashed
 * writer leaves, and NaNs count for nothing. */
static bool looks_like_places(Span contents)
{
    Strip numbers = {contents.data, 4, SCALAR_F32, false};
    size_t count = contents.size / 4;
    size_t sane = 0;
    size_t wild = 0;
    for (size_t i = 0; i < count; i += 1 + count / SAMPLED_NUMBERS) {
        double size = fabs(strip_number(&numbers, i));
        bool is_sane = size > 1e-20 && size < 1e10;
        sane += is_sane;
        wild += !is_sane && size > 0 && isfinite(size);
    }
    return sane > 4 * wild || (wild == 0 && contents.size == ROW_BYTES);
}

/* The floats of a few particles can lack control characters by chance, but are seldom ASCII. */
static bool looks_like_text(Span contents)
{
    bool is_doubtful = false;
    if (contents.size <= 10 * (size_t)ROW_BYTES && contents.size % ROW_BYTES == 0 &&
        !text_has_mark(contents.data, contents.size) && contents.data[contents.size - 1] != '\n') {
        for (size_t i = 0; i < contents.size; i++) {
            is_doubtful = is_doubtful || contents.data[i] >= 0x80 || contents.data[i] == 0;
        }
    }
    return !is_doubtful && text_is_likely(contents.data, contents.size);
}

static bool recognises(Span contents)
{
    return contents.size >= ROW_BYTES && !looks_like_text(contents) && looks_like_places(contents);
}

const Format format_xyz_raw = {"xyz-raw", recognises, parse};
