#include "base/parallel_bytes.h"

#include <stdatomic.h>
#include <string.h>

#include "base/parallel.h"

enum {
    GRAIN = 1 << 17
};

typedef struct {
    char *to;
    const char *from;
    int byte;
    atomic_bool is_zero;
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

static void check_run(void *context, size_t begin, size_t end)
{
    Job *job = context;
    const char *bytes = job->from + begin;
    if (job->is_zero && (bytes[0] != 0 || memcmp(bytes, bytes + 1, end - begin - 1) != 0)) {
        job->is_zero = false;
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

bool parallel_is_zero(const void *bytes, size_t size)
{
    Job job = {.from = bytes, .is_zero = size == 0 || *(const char *)bytes == 0};
    parallel_for(job.is_zero ? size : 0, GRAIN, check_run, &job);
    return job.is_zero;
}
