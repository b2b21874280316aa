/* Lines for the user, on standard error. Safe on any thread. */
#pragma once

#include <stdbool.h>

#include "base/status.h"

/* Ranks other than 0 are quiet, so that a line prints once. */
void log_set_quiet(bool quiet);
void log_info(const char *format, ...) PRINTF_LIKE(1);
void log_warning(const char *format, ...) PRINTF_LIKE(1);
