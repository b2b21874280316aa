#include "base/write_behind.h"

#include <fcntl.h>
#include <stdint.h>
#include <string.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"

enum {
    PAGE = 4096,
    FEWEST_DIRECT = 1 << 20
};

static char *first_page(const WriteBehind *write)
{
    return write->data + (PAGE - (uintptr_t)write->data % PAGE) % PAGE;
}

/* The file must reach the disk anyway, so a copy in the system's cache would only cost time.
 * Returns how many bytes it wrote, which is 0 where the file system has no such way. */
static size_t write_direct(int fd, char *data, size_t size)
{
    int flags = fcntl(fd, F_GETFL);
    if (size < FEWEST_DIRECT || flags < 0 || fcntl(fd, F_SETFL, flags | O_DIRECT) != 0) {
        return 0;
    }
    size_t pages = size / PAGE * PAGE;
    bool is_written = disk_write(fd, &(struct iovec){data, pages}, 1, 0);
    fcntl(fd, F_SETFL, flags);
    return is_written ? pages : 0;
}

static Status write_draft(const WriteBehind *write)
{
    Draft draft = {0};
    TRY(draft_open(&draft, write->path));
    char *data = first_page(write);
    size_t done = write_direct(draft.fd, data, write->size);
    return draft_write_rest(&draft, data + done, write->size - done, done, true);
}

static void *run(void *context)
{
    WriteBehind *write = context;
    outcome_keep(&write->outcome, write_draft(write));
    return NULL;
}

void write_behind_start(WriteBehind *write, const char *path, const void *data, size_t size)
{
    write->data = memory_reserve_lines(write->data, &write->capacity, size + PAGE);
    memcpy(first_page(write), data, size);
    write->size = size;
    write->path = memory_copy_text(path);
    write->outcome = (Outcome){0};
    write->has_thread = pthread_create(&write->thread, NULL, run, write) == 0;
    if (!write->has_thread) {
        run(write);
    }
}

Status write_behind_finish(WriteBehind *write)
{
    if (write->has_thread) {
        pthread_join(write->thread, NULL);
    }
    write->has_thread = false;
    free(write->path);
    write->path = NULL;
    return outcome_raise(&write->outcome);
}

void write_behind_free(WriteBehind *write)
{
    free(write->data);
    *write = (WriteBehind){0};
}
