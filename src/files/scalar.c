#include "files/scalar.h"

#include <math.h>
#include <string.h>

static const struct {
    size_t size;
    const char *names;
} scalars[] = {
    [SCALAR_I8] = {1, "int8 char signed_char"},
    [SCALAR_U8] = {1, "uint8 uchar unsigned_char"},
    [SCALAR_I16] = {2, "int16 short"},
    [SCALAR_U16] = {2, "uint16 ushort unsigned_short"},
    [SCALAR_I32] = {4, "int32 int vtkIdType"},
    [SCALAR_U32] = {4, "uint32 uint unsigned_int"},
    [SCALAR_I64] = {8, "int64 long"},
    [SCALAR_U64] = {8, "uint64 unsigned_long"},
    [SCALAR_F16] = {2, "float16 fpreal16"},
    [SCALAR_F32] = {4, "float32 float fpreal32"},
    [SCALAR_F64] = {8, "float64 double fpreal64"},
};

size_t scalar_size(Scalar type)
{
    return scalars[type].size;
}

Status scalar_from_name(Span name, Scalar *type)
{
    if (span_starts_with(name, "vtktype")) {
        span_take(&name, strlen("vtktype"), 1);
    }
    for (Scalar each = SCALAR_I8; each <= SCALAR_F64; each++) {
        for (Span names = span_of(scalars[each].names); names.size > 0;) {
            if (span_is(name, span_label(span_take_word(&names)).text)) {
                *type = each;
                return STATUS_OK;
            }
        }
    }
    return status_fail("\"%s\" is not a known type of number", span_label(name).text);
}

static uint64_t bits_at(const Strip *strip, size_t row)
{
    const uint8_t *at = strip->data + row * strip->stride;
    size_t size = scalar_size(strip->type);
    uint64_t bits = 0;
    if (size == 4) {
        uint32_t word = 0;
        memcpy(&word, at, 4);
        return strip->big_endian == HOST_IS_BIG_ENDIAN ? word : __builtin_bswap32(word);
    }
    if (size == 8) {
        memcpy(&bits, at, 8);
        return strip->big_endian == HOST_IS_BIG_ENDIAN ? bits : __builtin_bswap64(bits);
    }
    if (size == 2) {
        return strip->big_endian ? (uint64_t)at[0] << 8 | at[1] : (uint64_t)at[1] << 8 | at[0];
    }
    span_take_unsigned(&(Span){at, size}, size, strip->big_endian, &bits);
    return bits;
}

static double half_to_double(uint64_t bits)
{
    const unsigned exponent = bits >> 10 & 31, fraction = bits & 1023;
    const uint64_t steps = exponent == 0 ? fraction : (uint64_t)(1024 + fraction) << (exponent - 1);
    double size = (double)(int64_t)steps * 0x1p-24;
    if (exponent == 31) {
        size = fraction == 0 ? INFINITY : NAN;
    }
    return bits >> 15 ? -size : size;
}

static uint64_t whole(double number)
{
    return fabs(number) < 0x1p63 ? (uint64_t)(int64_t)number : 0;
}

static uint64_t extend_sign(uint64_t bits, Scalar type)
{
    bool is_signed = type == SCALAR_I8 || type == SCALAR_I16 || type == SCALAR_I32;
    uint64_t sign = is_signed ? UINT64_C(1) << (8 * scalar_size(type) - 1) : 0;
    return (bits ^ sign) - sign;
}

double strip_number(const Strip *strip, size_t row)
{
    uint64_t bits = bits_at(strip, row);
    union {
        uint32_t bits;
        float number;
    } narrow = {(uint32_t)bits};
    union {
        uint64_t bits;
        double number;
    } wide = {bits};
    switch (strip->type) {
    case SCALAR_F16:
        return half_to_double(bits);
    case SCALAR_F32:
        return narrow.number;
    case SCALAR_F64:
        return wide.number;
    case SCALAR_U64:
        return (double)bits;
    default:
        return (double)(int64_t)extend_sign(bits, strip->type);
    }
}

uint64_t strip_integer(const Strip *strip, size_t row)
{
    if (strip->type >= SCALAR_F16) {
        return whole(strip_number(strip, row));
    }
    return extend_sign(bits_at(strip, row), strip->type);
}

void strip_to_floats(const Strip *strip, size_t first, size_t count, float *out, size_t step)
{
    size_t stride = strip->stride;
    const uint8_t *in = strip->data + first * stride;
    if (strip->type != SCALAR_F32) {
        for (size_t i = 0; i < count; i++) {
            out[i * step] = (float)strip_number(strip, first + i);
        }
    } else if (strip->big_endian == HOST_IS_BIG_ENDIAN) {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++) {
            memcpy(&out[i * step], in + i * stride, 4);
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            uint32_t word = 0;
            memcpy(&word, in + i * stride, 4);
            word = __builtin_bswap32(word);
            memcpy(&out[i * step], &word, 4);
        }
    }
}

void strip_to_integers(const Strip *strip, size_t first, size_t count, uint64_t *out)
{
    if (strip->type != SCALAR_U32 || strip->big_endian != HOST_IS_BIG_ENDIAN) {
        for (size_t i = 0; i < count; i++) {
            out[i] = strip_integer(strip, first + i);
        }
        return;
    }
    size_t stride = strip->stride;
    const uint8_t *in = strip->data + first * stride;
    for (size_t i = 0; i < count; i++) {
        uint32_t word = 0;
        memcpy(&word, in + i * stride, 4);
        out[i] = word;
    }
}

Scalar scalar_for_text(Scalar declared)
{
    if (declared < SCALAR_F16) {
        return SCALAR_I64;
    }
    return declared == SCALAR_F64 ? SCALAR_F64 : SCALAR_F32;
}

Status scalar_parse(Span word, Scalar type, uint8_t *out)
{
    union {
        uint64_t integer;
        float narrow;
        double wide;
    } value = {0};
    if (type != SCALAR_I64 || !span_to_unsigned(word, &value.integer)) {
        double number = 0;
        if (!span_to_number(word, &number)) {
            return status_fail("\"%s\" is not a number", span_label(word).text);
        }
        if (type == SCALAR_I64) {
            value.integer = whole(number);
        } else if (type == SCALAR_F32) {
            value.narrow = (float)number;
        } else {
            value.wide = number;
        }
    }
    if (out) {
        memcpy(out, &value, scalar_size(type));
    }
    return STATUS_OK;
}

Status scalar_parse_words(Span *text, uint64_t count, Scalar type, uint8_t *out)
{
    for (uint64_t i = 0; i < count; i++) {
        Span word = span_take_word(text);
        if (word.size == 0) {
            return status_fail("cut short: the numbers end early");
        }
        TRY(scalar_parse(word, type, out ? out + i * scalar_size(type) : NULL));
    }
    return STATUS_OK;
}
