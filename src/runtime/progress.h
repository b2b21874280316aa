/* A bar with the time left on a terminal, and a line now and then in a log. For rank 0, and for one
 * thread at a time. */
#pragma once

#include <stdbool.h>

typedef struct {
    const char *label;
    double total, started, shown_at;
    bool on_terminal;
} Progress;

/* `total` and `done` are in any one unit of work. `label` must outlive the bar. */
void progress_start(Progress *progress, const char *label, double total);
void progress_show(Progress *progress, double done);
/* Clears the bar from the terminal. */
void progress_end(Progress *progress);

/* Such as "0.42 s", "3:07" or "2:05:00". */
typedef struct {
    char text[24];
} ShortText;
ShortText format_seconds(double seconds);
/* Such as "640 kB" or "1.5 GB". */
ShortText format_bytes(double bytes);
