/* Houdini's .sc container: "scf1", 8 zero bytes, Blosc chunks, an index, its length, and "1fcs". */
#include <blosc.h>

#include "cache/formats/formats.h"
#include "files/source.h"

enum {
    HEAD_BYTES = 12,
    TAIL_BYTES = 12
};

static Status find_chunks(Span contents, Span *chunks)
{
    if (contents.size < HEAD_BYTES + TAIL_BYTES ||
        !span_starts_with((Span){contents.data + contents.size - 4, 4}, "1fcs")) {
        return status_fail("cut short: the Blosc container has no end mark");
    }
    size_t between = contents.size - HEAD_BYTES - TAIL_BYTES;
    uint64_t extra = 0;
    uint64_t index_bytes = 0;
    span_take_unsigned(&(Span){contents.data + 4, 8}, 8, true, &extra);
    span_take_unsigned(&(Span){contents.data + HEAD_BYTES + between, 8}, 8, true, &index_bytes);
    if (extra != 0) {
        return status_fail("an unknown kind of Blosc container; save it as .bgeo or .bgeo.gz");
    }
    if (index_bytes > between) {
        return status_fail("the Blosc container's index is damaged");
    }
    *chunks = (Span){contents.data + HEAD_BYTES, between - index_bytes};
    return STATUS_OK;
}

/* Adds up the chunks' sizes, and unpacks them too if there is an `out`. */
static Status unpack(Span chunks, uint8_t *out, size_t *total)
{
    *total = 0;
    while (chunks.size > 0) {
        const uint8_t *chunk = chunks.data;
        bool has_header = chunks.size >= BLOSC_MIN_HEADER_LENGTH;
        size_t packed = has_header ? strip_integer(&(Strip){chunk, 4, SCALAR_U32, false}, 3) : 0;
        size_t size = 0;
        if (packed < BLOSC_MIN_HEADER_LENGTH || !span_take(&chunks, packed, 1) ||
            blosc_cbuffer_validate(chunk, packed, &size) != 0 ||
            (out && blosc_decompress_ctx(chunk, out + *total, size, 1) != (int)size)) {
            return status_fail("a Blosc chunk is damaged");
        }
        *total += size;
    }
    return STATUS_OK;
}

static Status parse(Span contents, Table *table)
{
    Span chunks;
    size_t size = 0;
    TRY(find_chunks(contents, &chunks));
    TRY(unpack(chunks, NULL, &size));
    TRY(source_check_expansion(chunks.size, size));
    uint8_t *unpacked = scratch_take(table->scratch, size);
    TRY(unpack(chunks, unpacked, &size));
    scratch_return(table->scratch, contents.data);

    const Format *inner[] = {&format_bgeo, &format_geo, &format_bgeo_classic};
    for (size_t i = 0; i < sizeof inner / sizeof(const Format *); i++) {
        if (inner[i]->recognises((Span){unpacked, size})) {
            return inner[i]->parse((Span){unpacked, size}, table);
        }
    }
    return status_fail("the Blosc container holds no Houdini geometry; save the particles as "
                       ".bgeo.sc, not as a .sim");
}

static bool recognises(Span contents)
{
    return span_starts_with(contents, "scf1");
}

const Format format_bgeo_sc = {"bgeo.sc", recognises, parse};
