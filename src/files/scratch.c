#include "files/scratch.h"

#include <libdeflate.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"

/* A block that is roomy or reused would hide an overrun from AddressSanitizer. */
#if defined(__SANITIZE_ADDRESS__) || defined(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
#define REUSES_BLOCKS false
#else
#define REUSES_BLOCKS true
#endif

typedef struct {
    char *data;
    size_t capacity;
    bool in_use;
} Block;

struct Scratch {
    Scratch *next;
    Block *blocks;
    size_t count, capacity;
    struct libdeflate_decompressor *inflater;
};

static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER;
static Scratch *pool;

Scratch *scratch_acquire(void)
{
    pthread_mutex_lock(&pool_lock);
    Scratch *scratch = pool;
    if (scratch) {
        pool = scratch->next;
    }
    pthread_mutex_unlock(&pool_lock);
    return scratch ? scratch : memory_zeroed(1, sizeof *scratch);
}

static void retire(Block *block)
{
    block->in_use = false;
    if (!REUSES_BLOCKS || block->capacity > SCRATCH_KEPT_BYTES) {
        free(block->data);
        *block = (Block){0};
    }
}

void scratch_release(Scratch *scratch)
{
    for (size_t i = 0; i < scratch->count; i++) {
        retire(&scratch->blocks[i]);
    }
    pthread_mutex_lock(&pool_lock);
    scratch->next = pool;
    pool = scratch;
    pthread_mutex_unlock(&pool_lock);
}

static Block *idle_block(Scratch *scratch)
{
    for (size_t i = 0; i < scratch->count; i++) {
        if (!scratch->blocks[i].in_use) {
            return &scratch->blocks[i];
        }
    }
    RESERVE(scratch->blocks, scratch->capacity, scratch->count + 1);
    scratch->blocks[scratch->count] = (Block){0};
    return &scratch->blocks[scratch->count++];
}

void *scratch_take(Scratch *scratch, size_t size)
{
    Block *block = idle_block(scratch);
    if (!block->data || block->capacity < size) {
        free(block->data);
        block->capacity = REUSES_BLOCKS ? size + size / 8 : size;
        block->data = memory_alloc(block->capacity, 1);
    }
    block->in_use = true;
    return block->data;
}

void scratch_adopt(Scratch *scratch, void *data, size_t size)
{
    Block *block = idle_block(scratch);
    free(block->data);
    *block = (Block){data, size, true};
}

void scratch_return(Scratch *scratch, const void *data)
{
    for (size_t i = 0; i < scratch->count; i++) {
        if (scratch->blocks[i].data == data) {
            retire(&scratch->blocks[i]);
        }
    }
}

void scratch_discard(const Scratch *scratch, const void *data, size_t size)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t lead = (page - (uintptr_t)data % page) % page;
    for (size_t i = 0; i < scratch->count; i++) {
        const Block *block = &scratch->blocks[i];
        size_t offset = (uintptr_t)data - (uintptr_t)block->data;
        if (block->capacity > SCRATCH_KEPT_BYTES && offset < block->capacity && size > lead) {
            madvise(block->data + offset + lead, (size - lead) / page * page, MADV_DONTNEED);
        }
    }
}

struct libdeflate_decompressor *scratch_inflater(Scratch *scratch)
{
    if (!scratch->inflater) {
        scratch->inflater = libdeflate_alloc_decompressor();
    }
    if (!scratch->inflater) {
        memory_exhausted(0);
    }
    return scratch->inflater;
}
