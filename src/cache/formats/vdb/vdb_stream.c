#include "cache/formats/vdb/vdb_stream.h"

#include <string.h>

Span vdb_take(VdbStream *stream, uint64_t size)
{
    stream->is_cut |= size > stream->rest.size;
    if (stream->is_cut) {
        return (Span){stream->rest.data, 0};
    }
    return (Span){span_take(&stream->rest, size, 1), size};
}

uint64_t vdb_unsigned(VdbStream *stream, size_t size)
{
    Span bytes = vdb_take(stream, size);
    uint64_t value = 0;
    return span_take_unsigned(&bytes, size, false, &value) ? value : 0;
}

int64_t vdb_signed(VdbStream *stream, size_t size)
{
    uint64_t value = vdb_unsigned(stream, size);
    return size == sizeof(int32_t) ? (int32_t)value : (int64_t)value;
}

double vdb_double(VdbStream *stream)
{
    uint64_t bits = vdb_unsigned(stream, sizeof bits);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

Span vdb_string(VdbStream *stream)
{
    return vdb_take(stream, vdb_unsigned(stream, 4));
}

/* Each entry is a name, a type and a value. */
void vdb_skip_metadata(VdbStream *stream)
{
    for (uint64_t strings = 3 * vdb_unsigned(stream, 4); strings > 0 && !stream->is_cut;
         strings--) {
        vdb_string(stream);
    }
}

Status vdb_check(const VdbStream *stream, const char *part)
{
    return stream->is_cut ? status_fail("cut short or damaged in its %s", part) : STATUS_OK;
}
