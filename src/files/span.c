#include "files/span.h"

#include <string.h>
#include <strings.h>

#include "base/text.h"

static bool is_space(uint8_t byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

const uint8_t *span_take(Span *span, uint64_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > span->size) {
        return NULL;
    }
    const uint8_t *start = span->data;
    span->data += bytes;
    span->size -= bytes;
    return start;
}

bool span_take_unsigned(Span *span, size_t size, bool big_endian, uint64_t *value)
{
    const uint8_t *bytes = span_take(span, 1, size);
    *value = 0;
    for (size_t i = 0; bytes && i < size; i++) {
        *value = *value << 8 | bytes[big_endian ? i : size - 1 - i];
    }
    return bytes != NULL;
}

Span span_take_line(Span *span)
{
    const uint8_t *end = memchr(span->data, '\n', span->size);
    Span line = {span->data, end ? (size_t)(end - span->data) : span->size};
    span_take(span, line.size + (end != NULL), 1);
    if (line.size > 0 && line.data[line.size - 1] == '\r') {
        line.size--;
    }
    return line;
}

Span span_take_word(Span *span)
{
    size_t start = 0;
    while (start < span->size && is_space(span->data[start])) {
        start++;
    }
    size_t end = start;
    while (end < span->size && !is_space(span->data[end])) {
        end++;
    }
    Span word = {span->data + start, end - start};
    span_take(span, end, 1);
    return word;
}

Span span_of(const char *text)
{
    return (Span){(const uint8_t *)text, strlen(text)};
}

Span span_trim(Span span)
{
    while (span.size > 0 && is_space(span.data[0])) {
        span_take(&span, 1, 1);
    }
    while (span.size > 0 && is_space(span.data[span.size - 1])) {
        span.size--;
    }
    return span;
}

bool span_starts_with(Span span, const char *prefix)
{
    size_t length = strlen(prefix);
    return span.size >= length && memcmp(span.data, prefix, length) == 0;
}

bool span_contains(Span span, const char *text)
{
    return memmem(span.data, span.size, text, strlen(text)) != NULL;
}

bool span_is(Span span, const char *word)
{
    return span.size == strlen(word) && strncasecmp((const char *)span.data, word, span.size) == 0;
}

bool span_to_number(Span span, double *value)
{
    return text_to_number((const char *)span.data, span.size, value);
}

bool span_to_unsigned(Span span, uint64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < span.size; i++) {
        unsigned digit = span.data[i] - (unsigned)'0';
        if (digit > 9 || *value > (UINT64_MAX - digit) / 10) {
            return false;
        }
        *value = *value * 10 + digit;
    }
    return span.size > 0;
}

Label span_label(Span span)
{
    Label label = {{0}};
    for (size_t i = 0; i < span.size && i + 1 < sizeof label.text; i++) {
        label.text[i] = (char)(span.data[i] < ' ' || span.data[i] == 0x7f ? '?' : span.data[i]);
    }
    return label;
}
