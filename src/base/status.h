/* How a call ended. A failure leaves a message for the user, kept for each thread. */
#pragma once

/* The values are the program's exit codes. */
typedef enum {
    STATUS_OK = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,    /* a bad command line or shot file */
    STATUS_STOPPED = 75, /* stopped early, with work left */
} Status;

enum {
    STATUS_MESSAGE_BYTES = 2048
};

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Sets this thread's message. The arguments may include status_message() itself. */
void status_set_message(const char *format, ...) PRINTF_LIKE(1);
/* Puts "TEXT: " before this thread's message. */
void status_add_context(const char *format, ...) PRINTF_LIKE(1);
const char *status_message(void);

/* Each sets the message and gives its status: `return status_fail("%s: empty", path);` */
#define status_fail(...) (status_set_message(__VA_ARGS__), STATUS_FAILED)
#define status_usage(...) (status_set_message(__VA_ARGS__), STATUS_USAGE)
#define status_stopped(...) (status_set_message(__VA_ARGS__), STATUS_STOPPED)

/* Returns from the caller if the call fails. For functions that hold nothing to free. */
#define TRY(call)                 \
    do {                          \
        Status tried = (call);    \
        if (tried != STATUS_OK) { \
            return tried;         \
        }                         \
    } while (0)

/* A status with its message, to carry from one thread or rank to another. */
typedef struct {
    Status status;
    char message[STATUS_MESSAGE_BYTES];
} Outcome;

void outcome_keep(Outcome *outcome, Status status);
/* Makes the kept message this thread's own, if it is a failure's, and returns the status. */
Status outcome_raise(const Outcome *outcome);
