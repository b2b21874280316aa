#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[STATUS_MESSAGE_BYTES];

void status_set_message(const char *format, ...)
{
    char text[STATUS_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
}

void status_add_context(const char *format, ...)
{
    char context[STATUS_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    status_set_message("%s: %s", context, message);
}

const char *status_message(void)
{
    return message;
}

void outcome_keep(Outcome *outcome, Status status)
{
    outcome->status = status;
    snprintf(outcome->message, sizeof outcome->message, "%s", status == STATUS_OK ? "" : message);
}

Status outcome_raise(const Outcome *outcome)
{
    if (outcome->status != STATUS_OK) {
        status_set_message("%s", outcome->message);
    }
    return outcome->status;
}
