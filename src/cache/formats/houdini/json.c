#include "cache/formats/houdini/json.h"

#include <string.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "files/size_limits.h"

enum {
    TAG_NULL = 0x00,
    TAG_BOOLEAN = 0x10,
    TAG_SHARED_USE = 0x26,
    TAG_STRING = 0x27,
    TAG_SHARED_DEFINE = 0x2b,
    TAG_SHARED_FORGET = 0x2d,
    TAG_FALSE = 0x30,
    TAG_TRUE = 0x31,
    TAG_PACKED = 0x40,
};

void json_init(Json *json, Span contents)
{
    *json = (Json){.rest = contents, .size = contents.size};
    json->big_endian = span_starts_with(contents, JSON_MAGIC_BIG);
    json->is_binary = json->big_endian || span_starts_with(contents, JSON_MAGIC_LITTLE);
    span_take(&json->rest, json->is_binary, strlen(JSON_MAGIC_BIG));
}

void json_free(Json *json)
{
    free(json->shared);
}

static Status damaged(const Json *json, const char *what)
{
    return status_fail("damaged near byte %zu: %s", json->size - json->rest.size, what);
}

static Status take_bytes(Json *json, uint64_t count, size_t size, const uint8_t **bytes)
{
    *bytes = span_take(&json->rest, count, size);
    if (!*bytes) {
        return status_fail("cut short: it ends inside a value");
    }
    return STATUS_OK;
}

static Status take_length(Json *json, uint64_t *length)
{
    const uint8_t *bytes = NULL;
    TRY(take_bytes(json, 1, 1, &bytes));
    *length = *bytes;
    if (*length < 0xf1) {
        return STATUS_OK;
    }
    size_t size = *length & 0x0f;
    if (size != 2 && size != 4 && size != 8) {
        return damaged(json, "a bad length");
    }
    TRY(take_bytes(json, 1, size, &bytes));
    span_take_unsigned(&(Span){bytes, size}, size, json->big_endian, length);
    return STATUS_OK;
}

static Status take_string(Json *json, Span *string)
{
    uint64_t length = 0;
    TRY(take_length(json, &length));
    string->size = length;
    return take_bytes(json, length, 1, &string->data);
}

static Status define_shared(Json *json)
{
    uint64_t id = 0;
    TRY(take_length(json, &id));
    if (id > UINT16_MAX + json->size / 16) {
        return damaged(json, "a string's number is too large");
    }
    RESERVE(json->shared, json->shared_capacity, id + 1);
    while (json->shared_count <= id) {
        json->shared[json->shared_count++] = (Span){0};
    }
    return take_string(json, &json->shared[id]);
}

static Status use_shared(Json *json, Span *string)
{
    uint64_t id = 0;
    TRY(take_length(json, &id));
    if (id >= json->shared_count || !json->shared[id].data) {
        return damaged(json, "a string is used before it is defined");
    }
    *string = json->shared[id];
    return STATUS_OK;
}

static Status take_numbers(Json *json, uint8_t tag, uint64_t count, Numbers *numbers)
{
    static const struct {
        uint8_t tag;
        Scalar type;
    } types[] = {{TAG_BOOLEAN, SCALAR_U8}, {0x11, SCALAR_I8},  {0x12, SCALAR_I16},
                 {0x13, SCALAR_I32},       {0x14, SCALAR_I64}, {0x18, SCALAR_F16},
                 {0x19, SCALAR_F32},       {0x1a, SCALAR_F64}, {0x21, SCALAR_U8},
                 {0x22, SCALAR_U16}};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (types[i].tag == tag) {
            size_t size = scalar_size(types[i].type);
            *numbers = (Numbers){{NULL, size, types[i].type, json->big_endian}, count};
            return take_bytes(json, count, size, &numbers->strip.data);
        }
    }
    return damaged(json, "an unknown kind of value");
}

static Status take_packed(Json *json, JsonToken *token)
{
    const uint8_t *tag = NULL;
    uint64_t count = 0;
    TRY(take_bytes(json, 1, 1, &tag));
    TRY(take_length(json, &count));
    if (*tag == TAG_BOOLEAN) {
        token->kind = JSON_BITS;
        token->numbers = (Numbers){{NULL, 4, SCALAR_U32, json->big_endian}, count};
        return take_bytes(json, count / 32 + (count % 32 != 0), 4, &token->numbers.strip.data);
    }
    if (*tag == TAG_STRING || *tag == TAG_SHARED_USE) {
        token->kind = JSON_OTHER;
        for (Span unused; count > 0; count--) {
            TRY(*tag == TAG_STRING ? take_string(json, &unused) : use_shared(json, &unused));
        }
        return STATUS_OK;
    }
    token->kind = JSON_PACKED;
    return take_numbers(json, *tag, count, &token->numbers);
}

static Status take_binary_value(Json *json, uint8_t tag, JsonToken *token)
{
    switch (tag) {
    case TAG_NULL:
    case TAG_FALSE:
    case TAG_TRUE:
        token->number = tag == TAG_TRUE;
        return STATUS_OK;
    case TAG_STRING:
        token->kind = JSON_STRING;
        return take_string(json, &token->string);
    case TAG_SHARED_USE:
        token->kind = JSON_STRING;
        return use_shared(json, &token->string);
    case TAG_PACKED:
        return take_packed(json, token);
    default:
        TRY(take_numbers(json, tag, 1, &token->numbers));
        token->number = strip_number(&token->numbers.strip, 0);
        return STATUS_OK;
    }
}

static bool is_filler(uint8_t byte)
{
    return byte <= ' ' || byte == ',' || byte == ':';
}

static Status take_quoted(Json *json, JsonToken *token)
{
    const uint8_t *start = json->rest.data;
    const uint8_t *at = NULL;
    do {
        TRY(take_bytes(json, 1, 1, &at));
        span_take(&json->rest, *at == '\\', 1);
    } while (*at != '"');
    token->kind = JSON_STRING;
    token->string = (Span){start, (size_t)(at - start)};
    return STATUS_OK;
}

static Status take_bare_word(Json *json, const uint8_t *first, JsonToken *token)
{
    Span *rest = &json->rest;
    while (rest->size > 0 && !is_filler(*rest->data) && *rest->data != ']' && *rest->data != '}') {
        span_take(rest, 1, 1);
    }
    Span word = {first, (size_t)(rest->data - first)};
    if (span_to_number(word, &token->number) || span_is(word, "false") || span_is(word, "null")) {
        return STATUS_OK;
    }
    token->number = 1;
    return span_is(word, "true") ? STATUS_OK : damaged(json, "a value is not a number");
}

/* Passes over what yields no value. */
static Status take_tag(Json *json, const uint8_t **tag)
{
    for (;;) {
        uint64_t unused = 0;
        TRY(take_bytes(json, 1, 1, tag));
        if (json->is_binary && **tag == TAG_SHARED_DEFINE) {
            TRY(define_shared(json));
        } else if (json->is_binary && **tag == TAG_SHARED_FORGET) {
            TRY(take_length(json, &unused));
        } else if (json->is_binary || !is_filler(**tag)) {
            return STATUS_OK;
        }
    }
}

Status json_next(Json *json, JsonToken *token)
{
    const uint8_t *tag = NULL;
    *token = (JsonToken){.kind = JSON_NUMBER, .string = span_of("")};
    TRY(take_tag(json, &tag));
    if (*tag == '[' || *tag == '{') {
        token->kind = JSON_OPEN;
        if (++json->depth > CACHE_MAX_DEPTH) {
            return status_fail("it nests deeper than the limit of %d", CACHE_MAX_DEPTH);
        }
        return STATUS_OK;
    }
    if (*tag == ']' || *tag == '}') {
        token->kind = JSON_CLOSE;
        return --json->depth >= 0 ? STATUS_OK : damaged(json, "a bracket closes nothing");
    }
    if (json->is_binary) {
        return take_binary_value(json, *tag, token);
    }
    return *tag == '"' ? take_quoted(json, token) : take_bare_word(json, tag, token);
}

static Status skip_to_depth(Json *json, int depth)
{
    for (JsonToken token; json->depth > depth;) {
        TRY(json_next(json, &token));
    }
    return STATUS_OK;
}

static Status append_numbers(const Json *json, const JsonToken *token, Bytes *doubles)
{
    if (token->kind == JSON_STRING || token->kind == JSON_OTHER) {
        return damaged(json, "text stands among numbers");
    }
    if (token->kind == JSON_NUMBER) {
        bytes_append(doubles, &token->number, sizeof(double));
    }
    const Strip *strip = &token->numbers.strip;
    for (size_t i = 0; token->kind != JSON_NUMBER && i < token->numbers.count; i++) {
        double number = token->kind == JSON_BITS
                            ? (double)(strip_integer(strip, i / 32) >> i % 32 & 1)
                            : strip_number(strip, i);
        bytes_append(doubles, &number, sizeof number);
    }
    return STATUS_OK;
}

Status json_numbers(Json *json, const JsonToken *first, Scratch *scratch, Numbers *numbers)
{
    if (first->kind == JSON_PACKED) {
        *numbers = first->numbers;
        return STATUS_OK;
    }
    Bytes doubles = {0};
    bytes_extend(&doubles, 0);
    int outside = json->depth - (first->kind == JSON_OPEN);
    Status status = append_numbers(json, first, &doubles);
    for (JsonToken token; status == STATUS_OK && json->depth > outside;) {
        status = json_next(json, &token);
        if (status == STATUS_OK) {
            status = append_numbers(json, &token, &doubles);
        }
    }
    scratch_adopt(scratch, doubles.data, doubles.capacity);
    *numbers = (Numbers){{(uint8_t *)doubles.data, sizeof(double), SCALAR_F64, HOST_IS_BIG_ENDIAN},
                         doubles.size / sizeof(double)};
    return status;
}

static Status visit_all(Json *json, bool has_keys, JsonVisitor *visit, void *context)
{
    for (int inside = json->depth;;) {
        JsonToken value;
        Span key = span_of("");
        TRY(json_next(json, &value));
        if (value.kind == JSON_CLOSE) {
            return STATUS_OK;
        }
        if (has_keys) {
            bool is_key = value.kind == JSON_STRING;
            key = value.string;
            TRY(json_next(json, &value));
            if (!is_key || value.kind == JSON_CLOSE) {
                return damaged(json, "keys and values do not alternate");
            }
        }
        TRY(visit(json, key, &value, context));
        TRY(skip_to_depth(json, inside));
    }
}

Status json_each_pair(Json *json, const JsonToken *first, JsonVisitor *visit, void *context)
{
    return first->kind == JSON_OPEN ? visit_all(json, true, visit, context) : STATUS_OK;
}

Status json_each_item(Json *json, const JsonToken *first, JsonVisitor *visit, void *context)
{
    return first->kind == JSON_OPEN ? visit_all(json, false, visit, context) : STATUS_OK;
}
