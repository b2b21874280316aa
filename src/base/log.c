#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static bool is_quiet;

void log_set_quiet(bool quiet)
{
    is_quiet = quiet;
}

static void write_line(const char *label, const char *format, va_list arguments)
{
    char text[2 * STATUS_MESSAGE_BYTES];
    vsnprintf(text, sizeof text, format, arguments);
    if (!is_quiet) {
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
