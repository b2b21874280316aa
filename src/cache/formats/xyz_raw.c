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

/* Floats can pass for text by chance: when they are few, or start as a byte-order mark does. But
 * their exponents, every fourth byte, lie near '@' or outside ASCII, as no table of numbers does.
 */
static bool looks_like_text(Span contents)
{
    size_t exponents = 0;
    for (size_t i = 3; i < contents.size && i < 4096; i += 4) {
        uint8_t byte = contents.data[i];
        exponents += byte >= 0x80 || (byte >= 0x3c && byte <= 0x4f);
    }
    size_t sampled = (contents.size < 4096 ? contents.size : 4096) / 4;
    bool may_be_floats = contents.size % ROW_BYTES == 0 && 3 * exponents >= 2 * sampled &&
                         contents.data[contents.size - 1] != '\n';
    return !may_be_floats && text_is_likely(contents.data, contents.size < 96 ? contents.size : 96);
}

static bool recognises(Span contents)
{
    return contents.size >= ROW_BYTES && !looks_like_text(contents) && looks_like_places(contents);
}

const Format format_xyz_raw = {"xyz-raw", recognises, parse};
