#include "base/parallel.h"

#include <omp.h>
#include <stdatomic.h>

typedef struct {
    ParallelBody *body;
    void *context;
    size_t count, grain;
    _Alignas(64) atomic_size_t next;
} Loop;

static void take_runs(Loop *loop)
{
    for (;;) {
        size_t begin = atomic_fetch_add_explicit(&loop->next, loop->grain, memory_order_relaxed);
        if (begin >= loop->count) {
            return;
        }
        size_t left = loop->count - begin;
        loop->body(loop->context, begin, begin + (left < loop->grain ? left : loop->grain));
    }
}

static void share_with_team(Loop *loop, size_t runs)
{
    size_t threads = (size_t)omp_get_num_threads();
#pragma omp taskgroup
    {
        for (size_t helper = 1; helper < threads && helper < runs; helper++) {
#pragma omp task firstprivate(loop)
            take_runs(loop);
        }
        take_runs(loop);
    }
}

void parallel_for(size_t count, size_t grain, ParallelBody *body, void *context)
{
    Loop loop = {.body = body, .context = context, .count = count, .grain = grain};
    size_t runs = parallel_runs(count, grain);
    if (runs > 1 && omp_in_parallel()) {
        share_with_team(&loop, runs);
    } else if (runs > 1 && omp_get_max_threads() > 1) {
#pragma omp parallel
        take_runs(&loop);
    } else {
        take_runs(&loop);
    }
}

size_t parallel_threads(void)
{
    int team = omp_get_num_threads(), most = omp_get_max_threads();
    return (size_t)(team > most ? team : most);
}

size_t parallel_thread(void)
{
    return (size_t)omp_get_thread_num();
}

size_t parallel_counts_to_starts(uint32_t *counts, size_t runs)
{
    size_t total = 0;
    for (size_t run = 0; run < runs; run++) {
        size_t count = counts[run];
        counts[run] = (uint32_t)total;
        total += count;
    }
    return total;
}
