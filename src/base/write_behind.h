/* Writes a whole file as a durable draft on a thread of its own, while the caller makes the next.
 */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "base/status.h"

/* Start it as {0}. */
typedef struct {
    char *path; /* while a file is on its way */
    char *data;
    size_t size, capacity;
    bool has_thread;
    pthread_t thread;
    Outcome outcome;
} WriteBehind;

/* Copies the data. No other file may be on its way. */
void write_behind_start(WriteBehind *write, const char *path, const void *data, size_t size);
/* Waits until the file has its name. */
Status write_behind_finish(WriteBehind *write);
void write_behind_free(WriteBehind *write);
