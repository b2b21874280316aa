/* Loops over the OpenMP team, which also work from inside a section.
 *
 * The pipeline runs reading, the surface and the waves of neighbouring frames as sections side by
 * side. A loop inside one of them is shared with whichever threads are free. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Handles the items from `begin` up to `end`. */
typedef void ParallelBody(void *context, size_t begin, size_t end);

/* Calls `body` on each run of `grain` items. The runs are the same for any number of threads, so
 * `begin / grain` can index results that must not depend on the threads. */
void parallel_for(size_t count, size_t grain, ParallelBody *body, void *context);

typedef struct {
    void (*run)(void *context);
    void *context;
} ParallelSection;

/* Runs up to four side by side, the first on this thread. Not for use inside a section. */
void parallel_sections(const ParallelSection *sections, size_t count);

static inline size_t parallel_runs(size_t count, size_t grain)
{
    return (count + grain - 1) / grain;
}

/* For scratch memory of a thread's own: a body's parallel_thread() is below the caller's
 * parallel_threads(). */
size_t parallel_threads(void);
size_t parallel_thread(void);

/* Turns each run's count of results into the place where they start. Returns the total. */
size_t parallel_counts_to_starts(uint32_t *counts, size_t runs);
