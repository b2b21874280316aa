#include "base/text.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

typedef struct {
    size_t unit; /* bytes a code unit */
    bool big_endian;
    size_t mark; /* bytes of the byte-order mark */
} Encoding;

static Encoding encoding_of(const uint8_t *data, size_t size)
{
    static const struct {
        const char *mark;
        Encoding encoding;
    } marked[] = {
        {"\xff\xfe\0\0", {4, false, 4}}, {"\0\0\xfe\xff", {4, true, 4}},
        {"\xff\xfe", {2, false, 2}},     {"\xfe\xff", {2, true, 2}},
        {"\xef\xbb\xbf", {1, false, 3}},
    };
    for (size_t i = 0; i < COUNT_OF(marked); i++) {
        size_t length = marked[i].encoding.mark;
        if (size >= length && memcmp(data, marked[i].mark, length) == 0) {
            return marked[i].encoding;
        }
    }
    /* With no mark, the zero bytes of the first ASCII characters tell. */
    unsigned set = 0;
    for (size_t i = 0; i < 4 && size >= 4; i++) {
        set = set << 1 | (data[i] != 0);
    }
    size_t unit = set == 0x8 || set == 0x1 ? 4 : set == 0xa || set == 0x5 ? 2 : 1;
    return (Encoding){unit, set == 0x1 || set == 0x5, 0};
}

static uint32_t unit_at(const uint8_t *at, Encoding encoding)
{
    uint32_t value = 0;
    for (size_t i = 0; i < encoding.unit; i++) {
        value = value << 8 | at[encoding.big_endian ? i : encoding.unit - 1 - i];
    }
    return value;
}

bool text_is_likely(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    Encoding encoding = encoding_of(bytes, size);
    size_t end = size < 4096 ? size : 4096;
    size_t odd = 0;
    for (size_t at = encoding.mark; at + encoding.unit <= end; at += encoding.unit) {
        uint32_t unit = unit_at(bytes + at, encoding);
        bool is_layout = (unit >= '\t' && unit <= '\r') || unit == 0x1a;
        odd += (unit < ' ' && !is_layout) || unit > 0x10ffff;
    }
    /* One random byte in ten is a control character; text has at most a stray few. */
    return odd <= end / encoding.unit / 48;
}

static void append_character(Bytes *text, uint32_t code)
{
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    char *out = bytes_extend(text, length);
    for (size_t i = length - 1; i > 0; i--) {
        out[i] = (char)(0x80 | (code & 0x3f));
        code >>= 6;
    }
    out[0] = (char)(lead[length] | code);
}

static Status append_wide(Bytes *text, const uint8_t *data, size_t size, Encoding encoding)
{
    if (size % encoding.unit != 0) {
        return status_fail("the UTF-%zu text is cut short", 8 * encoding.unit);
    }
    for (size_t at = encoding.mark; at < size; at += encoding.unit) {
        uint32_t code = unit_at(data + at, encoding);
        if (encoding.unit == 2 && code >> 10 == 0x36 && at + 2 < size &&
            unit_at(data + at + 2, encoding) >> 10 == 0x37) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(data + at, encoding) & 0x3ff));
        }
        if (code > 0x10ffff || code >> 11 == 0x1b) {
            return status_fail("byte %zu is not valid UTF-%zu", at, 8 * encoding.unit);
        }
        append_character(text, code);
    }
    return STATUS_OK;
}

/* CR CR LF, which a second conversion to CRLF leaves, is one line end too. */
static void unify_line_ends(Bytes *text, size_t start)
{
    char *out = memchr(text->data + start, '\r', text->size - start);
    if (!out) {
        return;
    }
    for (const char *in = out; *in; in++) {
        if (in[0] != '\r') {
            *out++ = in[0];
        } else if (in[1] != '\n' && !(in[1] == '\r' && in[2] == '\n')) {
            *out++ = '\n';
        }
    }
    *out = '\0';
    text->size = (size_t)(out - text->data);
}

Status text_decode(const void *data, size_t size, Bytes *text)
{
    size_t start = text->size;
    Encoding encoding = encoding_of(data, size);
    bytes_extend(text, 0);
    if (encoding.unit > 1) {
        TRY(append_wide(text, data, size, encoding));
    } else if (size > 0) {
        bytes_append(text, (const char *)data + encoding.mark, size - encoding.mark);
    }
    if (text->size > start && text->data[text->size - 1] == 0x1a) { /* DOS's end of file */
        text->data[--text->size] = '\0';
    }
    if (strlen(text->data + start) != text->size - start) {
        return status_fail("it holds a zero byte, so it is damaged or is not text");
    }
    unify_line_ends(text, start);
    return STATUS_OK;
}

typedef struct {
    uint64_t digits;
    int exponent;
    bool any;
} Decimal;

static const char *take_digits(const char *at, const char *end, bool is_fraction, Decimal *decimal)
{
    for (; at < end && *at >= '0' && *at <= '9'; at++) {
        bool fits = decimal->digits < UINT64_MAX / 10 - 1;
        if (fits) {
            decimal->digits = decimal->digits * 10 + (uint64_t)(*at - '0');
        }
        decimal->exponent += (int)!fits - (int)is_fraction;
        decimal->any = true;
    }
    return at;
}

static const char *take_sign(const char *at, const char *end, int *sign)
{
    *sign = at < end && *at == '-' ? -1 : 1;
    return at < end && (*at == '-' || *at == '+') ? at + 1 : at;
}

static bool to_special(const char *text, size_t length, int sign, double *value)
{
    static const char *const names[] = {"inf", "infinity", "nan", "nan(ind)"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (length == strlen(names[i]) && strncasecmp(text, names[i], length) == 0) {
            *value = names[i][0] == 'i' ? sign * (double)INFINITY : (double)NAN;
            return true;
        }
    }
    return false;
}

/* Correctly rounded where the digits and the power of ten are both exact doubles (Clinger 1990),
 * and within one unit in the last place elsewhere. */
static double decimal_value(Decimal decimal)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    size_t power = (size_t)abs(decimal.exponent);
    if (decimal.digits == 0) {
        return 0;
    }
    if (decimal.digits >> 53 == 0 && power < COUNT_OF(powers)) {
        double digits = (double)decimal.digits;
        return decimal.exponent < 0 ? digits / powers[power] : digits * powers[power];
    }
    long double digits = (long double)decimal.digits;
    long double scale = power < COUNT_OF(powers) ? powers[power] : powl(10, (long double)power);
    return (double)(decimal.exponent < 0 ? digits / scale : digits * scale);
}

bool text_to_number(const char *text, size_t length, double *value)
{
    if (length > 512) {
        return false;
    }
    const char *end = text + length;
    int sign = 1;
    const char *start = take_sign(text, end, &sign);
    Decimal decimal = {0};
    const char *at = take_digits(start, end, false, &decimal);
    if (at < end && *at == '.') {
        at = take_digits(at + 1, end, true, &decimal);
    }
    if (!decimal.any) {
        return to_special(start, (size_t)(end - start), sign, value);
    }
    if (at < end && (*at == 'e' || *at == 'E')) {
        int exponent_sign = 1;
        Decimal exponent = {0};
        at = take_digits(take_sign(at + 1, end, &exponent_sign), end, false, &exponent);
        if (!exponent.any) {
            return false;
        }
        decimal.exponent += exponent_sign * (exponent.digits < 2000 ? (int)exponent.digits : 2000);
    }
    if (at == end) {
        *value = sign * decimal_value(decimal);
    }
    return at == end;
}
