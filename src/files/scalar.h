/* Numbers as files store them. */
#pragma once

#include "base/status.h"
#include "files/span.h"

typedef enum {
    SCALAR_I8,
    SCALAR_U8,
    SCALAR_I16,
    SCALAR_U16,
    SCALAR_I32,
    SCALAR_U32,
    SCALAR_I64,
    SCALAR_U64,
    SCALAR_F16,
    SCALAR_F32,
    SCALAR_F64,
} Scalar;

#define HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* Numbers of one type, `stride` bytes apart, at any alignment. */
typedef struct {
    const uint8_t *data;
    size_t stride;
    Scalar type;
    bool big_endian;
} Strip;

size_t scalar_size(Scalar type);
/* Takes the names that PLY, VTK and Houdini use, such as uchar, unsigned_int and Float32. */
Status scalar_from_name(Span name, Scalar *type);

double strip_number(const Strip *strip, size_t row);
/* Integers exactly, negative ones in two's complement. */
uint64_t strip_integer(const Strip *strip, size_t row);
/* Writes `count` numbers, from row `first`, to every `step`th place of `out`. */
void strip_to_floats(const Strip *strip, size_t first, size_t count, float *out, size_t step);
void strip_to_integers(const Strip *strip, size_t first, size_t count, uint64_t *out);

/* The type in which text of a declared type is kept: F32, F64 or I64. */
Scalar scalar_for_text(Scalar declared);
/* Parses a word into `out`, as a type that scalar_for_text gave. `out` may be NULL. */
Status scalar_parse(Span word, Scalar type, uint8_t *out);
/* Removes `count` words from `text` and parses them likewise. */
Status scalar_parse_words(Span *text, uint64_t count, Scalar type, uint8_t *out);
