#include "base/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/memory.h"

static bool is_quiet;
static void (*warning_handler)(const char *text);

void log_set_quiet(bool quiet)
{
    is_quiet = quiet;
}

void log_set_warning_handler(void (*handler)(const char *text))
{
    warning_handler = handler;
}

static void write_line(const char *label, const char *format, va_list arguments)
{
    char text[2 * STATUS_MESSAGE_BYTES];
    vsnprintf(text, sizeof text, format, arguments);
    if (*label && warning_handler) {
        warning_handler(text);
    } else if (!is_quiet) {
        /* On a terminal the line takes the place of a progress bar. */
        fprintf(stderr, "%s%s%s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "", label, text);
    }
}

void log_info(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line("", format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line("warning: ", format, arguments);
    va_end(arguments);
}

void log_warning_once(const char *format, ...)
{
    static _Atomic uint64_t said[1024];
    char text[STATUS_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    uint64_t hash = XXH3_64bits(text, strlen(text));
    if (atomic_exchange(&said[hash % COUNT_OF(said)], hash) != hash) {
        log_warning("%s", text);
    }
}
