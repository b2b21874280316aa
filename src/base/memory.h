/* Allocation that never returns NULL. Everything here is released with free().
 *
 * Running out of memory ends the memory_try in hand, or else calls one handler, which does not
 * return. Code that reads a size from a file must check it against the file's length before it
 * allocates. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#include "base/status.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The default handler aborts. */
void memory_on_exhaustion(void (*handler)(size_t bytes));

/* Runs `work`, and returns false if it was cut short for want of memory. What it was changing can
 * then only be freed, and what it held in local variables is lost. So code that grows a structure
 * keeps it fit to free at every allocation. */
bool memory_try(void (*work)(void *context), void *context);
/* Whether this thread is inside one. */
bool memory_is_trying(void);
/* Acts as an allocation that has failed. */
_Noreturn void memory_exhausted(size_t bytes);

void *memory_alloc(size_t count, size_t size);
void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *items, size_t count, size_t size);
void *memory_copy(const void *items, size_t count, size_t size);
char *memory_copy_text(const char *text);
char *memory_format(const char *format, ...) PRINTF_LIKE(1);

/* Makes room for `count` items, keeping the contents. Growth leaves some to spare, so an array
 * that is reserved every frame soon stops allocating. */
void *memory_reserve(void *items, size_t *capacity, size_t count, size_t size);
#define RESERVE(items, capacity, count) \
    ((items) = memory_reserve((items), &(capacity), (count), sizeof *(items)))

/* The same for `bytes` of scratch that starts on a cache line. The contents are not kept. */
void *memory_reserve_lines(void *items, size_t *capacity, size_t bytes);

/* Makes the allocator keep what is freed, and ask for huge pages. Without this, each chunk's first
 * frame spends more time on page faults than on its surface. Call it before any thread starts. */
void memory_keep_pages(void);

/* The most memory that this process has held, in bytes. */
size_t memory_peak_bytes(void);
