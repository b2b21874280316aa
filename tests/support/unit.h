/* What every unit test includes: cmocka, and assertions on numbers and statuses. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "base/status.h"

#define assert_near(value, expected, tolerance) \
    unit_assert_near((value), (expected), (tolerance), __FILE__, __LINE__)
#define assert_below(value, limit) unit_assert_below((value), (limit), __FILE__, __LINE__)
#define assert_ok(status) unit_assert_ok((status), __FILE__, __LINE__)
/* The call fails, with a message that holds `words`. */
#define assert_fails_with(status, words) unit_assert_fails((status), (words), __FILE__, __LINE__)

void unit_assert_near(double value, double expected, double tolerance, const char *file, int line);
void unit_assert_below(double value, double limit, const char *file, int line);
void unit_assert_ok(Status status, const char *file, int line);
void unit_assert_fails(Status status, const char *words, const char *file, int line);
