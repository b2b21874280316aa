#include "base/parallel_bytes.h"

#include <stdatomic.h>
#include <string.h>

#include "base/parallel.h"

enum {
    GRAIN = 1 << 17
};

typedef struct {
    char *to;
    const char *from, *others;
    int byte;
    atomic_bool differs;
} Job;

static void copy_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    memcpy(job->to + begin, job->from + begin, end - begin);
}

static void fill_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    memset(job->to + begin, job->byte, end - begin);
}

static void compare_run(void *context, size_t begin, size_t end)
{
    Job *job = context;
    if (!job->differs && memcmp(job->from + begin, job->others + begin, end - begin) != 0) {
        job->differs = true;
    }
}

void parallel_copy(void *to, const void *from, size_t size)
{
    parallel_for(size, GRAIN, copy_run, &(Job){.to = to, .from = from});
}

void parallel_fill(void *to, int byte, size_t size)
{
    parallel_for(size, GRAIN, fill_run, &(Job){.to = to, .byte = byte});
}

bool parallel_is_same(const void *bytes, const void *others, size_t size)
{
    Job job = {.from = bytes, .others = others};
    parallel_for(size, GRAIN, compare_run, &job);
    return !job.differs;
}

bool parallel_is_zero(const void *bytes, size_t size)
{
    const char *first = bytes;
    return size == 0 || (*first == 0 && parallel_is_same(first, first + 1, size - 1));
}
