/* A JSON array of [x, y, z], as splashsurf writes. */
#include "base/text.h"
#include "cache/formats/formats.h"
#include "cache/formats/houdini/json.h"

static Status take_point(Json *json, Span key, const JsonToken *first, void *floats)
{
    (void)key;
    JsonToken token = *first;
    for (int i = 0; i <= 3 && token.kind == (i == 0 ? JSON_OPEN : JSON_NUMBER); i++) {
        if (i > 0) {
            bytes_append(floats, &(float){(float)token.number}, sizeof(float));
        }
        TRY(json_next(json, &token));
        if (i == 3 && token.kind == JSON_CLOSE) {
            return STATUS_OK;
        }
    }
    return status_fail("JSON, but not a list of [x, y, z]");
}

static Status parse(Span contents, Table *table)
{
    Json json;
    JsonToken first;
    Bytes floats = {0};
    json_init(&json, contents);
    Status status = json_next(&json, &first);
    if (status == STATUS_OK) {
        status = json_each_item(&json, &first, take_point, &floats);
    }
    json_free(&json);
    scratch_adopt(table->scratch, floats.data, floats.capacity);
    TRY(status);
    Strip rows = {(uint8_t *)floats.data, 3 * sizeof(float), SCALAR_F32, HOST_IS_BIG_ENDIAN};
    TRY(table_set_count(table, floats.size / rows.stride));
    return table_add(table, span_of(FIELD_POSITION), 3, rows);
}

static bool recognises(Span contents)
{
    Span rest = span_trim(contents);
    if (!span_starts_with(rest, "[") || !text_is_likely(contents.data, contents.size)) {
        return false;
    }
    span_take(&rest, 1, 1);
    return span_starts_with(span_trim(rest), "[") || span_starts_with(span_trim(rest), "]");
}

const Format format_json = {"json", recognises, parse};
