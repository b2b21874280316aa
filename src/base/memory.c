#include "base/memory.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    OWN_MAPPING_BYTES = 4 << 20
};

static void (*exhaustion_handler)(size_t bytes);

void memory_on_exhaustion(void (*handler)(size_t bytes))
{
    exhaustion_handler = handler;
}

static _Thread_local jmp_buf *way_out;

bool memory_try(void (*work)(void *context), void *context)
{
    jmp_buf here;
    jmp_buf *outer = way_out;
    way_out = &here;
    if (setjmp(here) != 0) {
        way_out = outer;
        return false;
    }
    work(context);
    way_out = outer;
    return true;
}

bool memory_is_trying(void)
{
    return way_out != NULL;
}

_Noreturn void memory_exhausted(size_t bytes)
{
    if (way_out) {
        longjmp(*way_out, 1);
    }
    if (exhaustion_handler) {
        exhaustion_handler(bytes);
    }
    abort();
}

/* Never 0, for which malloc may return NULL. */
static size_t bytes_for(size_t count, size_t size)
{
    if (size != 0 && count > SIZE_MAX / size) {
        memory_exhausted(SIZE_MAX);
    }
    size_t bytes = count * size;
    return bytes > 0 ? bytes : 1;
}

/* Huge pages make a large block much cheaper to touch for the first time. The range is widened to
 * whole pages, so that a block with a mapping of its own stays in one piece for realloc. */
static void *with_huge_pages(void *items, size_t bytes)
{
    if (bytes >= OWN_MAPPING_BYTES) {
        size_t lead = (uintptr_t)items % (size_t)sysconf(_SC_PAGESIZE);
        madvise((char *)items - lead, lead + bytes, MADV_HUGEPAGE);
    }
    return items;
}

void *memory_resize(void *items, size_t count, size_t size)
{
    size_t bytes = bytes_for(count, size);
    void *resized = realloc(items, bytes);
    if (!resized) {
        memory_exhausted(bytes);
    }
    return with_huge_pages(resized, bytes);
}

void *memory_alloc(size_t count, size_t size)
{
    return memory_resize(NULL, count, size);
}

void *memory_zeroed(size_t count, size_t size)
{
    size_t bytes = bytes_for(count, size);
    void *items = calloc(1, bytes);
    if (!items) {
        memory_exhausted(bytes);
    }
    return with_huge_pages(items, bytes);
}

void *memory_copy(const void *items, size_t count, size_t size)
{
    void *copy = memory_alloc(count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}

char *memory_copy_text(const char *text)
{
    size_t bytes = strlen(text) + 1;
    return memcpy(memory_alloc(bytes, 1), text, bytes);
}

char *memory_format(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        memory_exhausted(strlen(format));
    }
    return text;
}

void *memory_reserve(void *items, size_t *capacity, size_t count, size_t size)
{
    if (items && count <= *capacity) {
        return items;
    }
    size_t roomy = count + count / 4 + 16;
    roomy = roomy > count ? roomy : count;
    items = memory_resize(items, roomy, size);
    *capacity = roomy;
    return items;
}

void *memory_reserve_lines(void *items, size_t *capacity, size_t bytes)
{
    const size_t line = 64;
    if (items && bytes <= *capacity) {
        return items;
    }
    size_t roomy = bytes_for(bytes / line + bytes / (4 * line) + 1, line);
    void *lines = aligned_alloc(line, roomy);
    if (!lines) {
        memory_exhausted(roomy);
    }
    free(items);
    *capacity = roomy;
    return with_huge_pages(lines, roomy);
}

void memory_keep_pages(void)
{
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
    const size_t reserve = (size_t)256 << 20, huge_page = (size_t)2 << 20;
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_TRIM_THRESHOLD, (int)(2 * reserve));
    mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
    /* This grows the heap without touching it, so it costs nothing until it is used. */
    mallopt(M_MMAP_MAX, 0);
    char *heap = malloc(reserve);
    if (heap) {
        madvise(heap + huge_page - (uintptr_t)heap % huge_page, reserve - huge_page, MADV_HUGEPAGE);
    }
    free(heap);
    mallopt(M_MMAP_MAX, 65536);
#endif
}

/* getrusage would also count the process that started this one, as it was before the exec. */
size_t memory_peak_bytes(void)
{
    static const char label[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "r");
    if (!status) {
        return 0;
    }
    char line[256];
    size_t kibibytes = 0;
    while (kibibytes == 0 && fgets(line, sizeof line, status)) {
        if (strncmp(line, label, strlen(label)) == 0) {
            kibibytes = strtoul(line + strlen(label), NULL, 10);
        }
    }
    fclose(status);
    return 1024 * kibibytes;
}
