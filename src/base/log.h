/* Lines for the user, on standard error. Safe on any thread. */
#pragma once

#include <stdbool.h>

#include "base/status.h"

/* Ranks other than 0 are quiet, so that a line prints once. */
void log_set_quiet(bool quiet);
/* While there is a handler, it takes the warnings, quiet or not. Set it while no other thread logs.
 */
void log_set_warning_handler(void (*handler)(const char *text));
void log_info(const char *format, ...) PRINTF_LIKE(1);
void log_warning(const char *format, ...) PRINTF_LIKE(1);
/* Says nothing if it has lately said the same. */
void log_warning_once(const char *format, ...) PRINTF_LIKE(1);
