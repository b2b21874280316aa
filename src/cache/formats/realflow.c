/* RealFlow's .bin particles: a header, then rows of one fixed layout. */
#include "base/memory.h"
#include "cache/formats/formats.h"

enum {
    VERSION_AT = 254,
    FPS_AT = 272,
    COUNT_AT = 276,
    HEADER_BYTES = 356,
    ID_AT = 106,
    FIRST_VERSION = 9, /* earlier rows lack some fields */
    WIDE_ID_VERSION = 12,
    LAST_VERSION = 13,
};

static const struct {
    const char *name;
    size_t at, width;
} fields[] = {{FIELD_POSITION, 0, 3}, {"velocity", 12, 3},  {"force", 24, 3},
              {"vorticity", 36, 3},   {"normal", 48, 3},    {"texture", 64, 3},
              {"age", 78, 1},         {"isolation", 82, 1}, {"viscosity", 86, 1},
              {"density", 90, 1},     {"pressure", 94, 1},  {"mass", 98, 1},
              {"temperature", 102, 1}};

static double number_at(const uint8_t *header, size_t at, Scalar type)
{
    return strip_number(&(Strip){header + at, 0, type, false}, 0);
}

static Status parse(Span contents, Table *table)
{
    const uint8_t *header = span_take(&contents, HEADER_BYTES, 1);
    if (!header) {
        return status_fail("cut short in its RealFlow header");
    }
    int version = (int)number_at(header, VERSION_AT, SCALAR_U16);
    if (version < FIRST_VERSION || version > LAST_VERSION) {
        return status_fail("a RealFlow file of version %d; catspaw reads %d to %d", version,
                           FIRST_VERSION, LAST_VERSION);
    }
    Scalar id = version < WIDE_ID_VERSION ? SCALAR_U32 : SCALAR_U64;
    size_t stride = ID_AT + scalar_size(id);
    TRY(table_set_count(table, (uint64_t)number_at(header, COUNT_AT, SCALAR_U32)));
    if (contents.size / stride < table->count) {
        return status_fail("cut short: it holds %zu of its %zu particles", contents.size / stride,
                           table->count);
    }
    double fps = number_at(header, FPS_AT, SCALAR_I32);
    table->hints = (CacheHints){.fps = fps > 0 && fps < 1e6 ? fps : 0};
    for (size_t i = 0; i < COUNT_OF(fields) && table->count > 0; i++) {
        TRY(table_add(table, span_of(fields[i].name), fields[i].width,
                      (Strip){contents.data + fields[i].at, stride, SCALAR_F32, false}));
    }
    return table->count > 0 ? table_add(table, span_of("id"), 1,
                                        (Strip){contents.data + ID_AT, stride, id, false})
                            : STATUS_OK;
}

static bool recognises(Span contents)
{
    return span_starts_with(contents, "\xda\xba\xfa") && contents.size > 3 && contents.data[3] == 0;
}

const Format format_realflow = {"realflow", recognises, parse};
