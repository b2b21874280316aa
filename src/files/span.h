/* A view of bytes that a parser consumes from the front. Nothing here reads past its end. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *data;
    size_t size;
} Span;

/* Removes `count` items of `size` bytes and returns their start, or NULL if there are fewer. */
const uint8_t *span_take(Span *span, uint64_t count, size_t size);
/* Removes an unsigned integer of up to 8 bytes. */
bool span_take_unsigned(Span *span, size_t size, bool big_endian, uint64_t *value);
/* Removes a line and its LF or CRLF, and returns it without them. */
Span span_take_line(Span *span);
/* Removes white space and the word after it, which is empty at the end of the span. */
Span span_take_word(Span *span);

Span span_of(const char *text);
Span span_trim(Span span);
bool span_starts_with(Span span, const char *prefix);
bool span_contains(Span span, const char *text);
/* Ignores letter case. */
bool span_is(Span span, const char *word);

bool span_to_number(Span span, double *value);
/* Decimal digits alone. */
bool span_to_unsigned(Span span, uint64_t *value);

/* A span as text that is safe in a message: shortened, with ? for each control character. */
typedef struct {
    char text[96];
} Label;
Label span_label(Span span);
