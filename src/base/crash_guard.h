/* For a library that can crash on a damaged file: names that file, and leaves a note, so that the
 * next job refuses the file and does the rest of its work. */
#pragma once

#include "base/status.h"

/* For the program, on its main thread. Without it, a crash is left to the host. */
void crash_guard_install(void);
/* Where the notes are kept. A crash that is noted there ends the process with `status`, and any
 * other with 1. */
void crash_guard_keep_notes(const char *folder, Status status);

/* Around the library's work on a file, on one thread at a time. The first fails if that file, as it
 * is now, has a note. */
Status crash_guard_enter(const char *library, const char *path);
void crash_guard_leave(void);
