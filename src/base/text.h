/* Text as people and other programs save it. */
#pragma once

#include <locale.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/bytes.h"

/* Whether the bytes start as text does, in any encoding that text_decode takes. */
bool text_is_likely(const void *data, size_t size);

/* Appends the text as UTF-8 with LF line ends and no byte-order mark. Takes UTF-8, UTF-16 and
 * UTF-32, with a mark or without, and lines that end in LF, CRLF or CR. The bytes of a legacy code
 * page pass unchanged. Fails on a zero character or a broken UTF-16 or UTF-32 one. */
Status text_decode(const void *data, size_t size, Bytes *text);

/* The "C" locale, whatever the process has set. */
locale_t text_plain_locale(void);

/* Parses the whole of `length` bytes as a decimal number, nan or inf, whatever the locale. The
 * bytes need no terminator. */
bool text_to_number(const char *text, size_t length, double *value);
/* The number that `value` reads back as, once written with so many significant digits. */
double text_round_to_digits(double value, int digits);

/* Whether it has a character below a space, such as a tab or a newline. */
bool text_has_control(const char *text);
