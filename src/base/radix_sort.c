#include "base/radix_sort.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    MOST_DIGIT_BITS = 11,
    GRAIN = 1 << 13
};

typedef struct {
    RadixSort *sort;
    unsigned shift;
    size_t bucket_count;
    unsigned row_bits; /* if not 0, each key carries its row in so many bits below it */
    bool is_first;
} Pass;

void radix_sort_prepare(RadixSort *sort, size_t count)
{
    size_t before = sort->capacity;
    RESERVE(sort->keys, sort->capacity, count);
    if (sort->capacity != before) {
        sort->spare_keys = memory_resize(sort->spare_keys, sort->capacity, sizeof(uint64_t));
        sort->order = memory_resize(sort->order, sort->capacity, sizeof(uint32_t));
        sort->spare_order = memory_resize(sort->spare_order, sort->capacity, sizeof(uint32_t));
    }
    sort->count = count;
}

static void count_digits(void *context, size_t begin, size_t end)
{
    const Pass pass = *(const Pass *)context;
    const uint64_t *keys = pass.sort->keys;
    uint32_t *buckets = pass.sort->buckets + begin / GRAIN * pass.bucket_count;
    memset(buckets, 0, pass.bucket_count * sizeof *buckets);
    for (size_t i = begin; i < end; i++) {
        buckets[keys[i] >> pass.shift & (pass.bucket_count - 1)]++;
    }
}

static void move_keys(void *context, size_t begin, size_t end)
{
    const Pass pass = *(const Pass *)context;
    const RadixSort sort = *pass.sort;
    uint32_t *buckets = sort.buckets + begin / GRAIN * pass.bucket_count;
    for (size_t i = begin; i < end; i++) {
        uint64_t key = sort.keys[i];
        uint32_t to = buckets[key >> pass.shift & (pass.bucket_count - 1)]++;
        sort.spare_keys[to] = key;
        sort.spare_order[to] = pass.is_first ? (uint32_t)i : sort.order[i];
    }
}

/* With one array to scatter, a pass takes half as long. */
static void move_packed(void *context, size_t begin, size_t end)
{
    const Pass pass = *(const Pass *)context;
    const uint64_t *keys = pass.sort->keys, rows = pass.is_first ? UINT64_MAX : 0;
    const unsigned room = pass.is_first ? pass.row_bits : 0;
    uint64_t *to = pass.sort->spare_keys;
    uint32_t *buckets = pass.sort->buckets + begin / GRAIN * pass.bucket_count;
    for (size_t i = begin; i < end; i++) {
        to[buckets[keys[i] >> pass.shift & (pass.bucket_count - 1)]++] =
            keys[i] << room | (i & rows);
    }
}

static void unpack_rows(void *context, size_t begin, size_t end)
{
    const Pass pass = *(const Pass *)context;
    const uint32_t rows = (uint32_t)(((uint64_t)1 << pass.row_bits) - 1);
    uint64_t *keys = pass.sort->keys;
    uint32_t *order = pass.sort->order;
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        order[i] = (uint32_t)keys[i] & rows;
        keys[i] >>= pass.row_bits;
    }
}

/* It goes through the counts in the order in which they lie. */
static void counts_to_places(uint32_t *buckets, size_t bucket_count, size_t runs)
{
    uint32_t next[1 << MOST_DIGIT_BITS];
    memset(next, 0, bucket_count * sizeof *next);
    for (const uint32_t *counts = buckets; counts < buckets + runs * bucket_count;
         counts += bucket_count) {
#pragma omp simd
        for (size_t bucket = 0; bucket < bucket_count; bucket++) {
            next[bucket] += counts[bucket];
        }
    }
    parallel_counts_to_starts(next, bucket_count);
    for (uint32_t *counts = buckets; counts < buckets + runs * bucket_count;
         counts += bucket_count) {
#pragma omp simd
        for (size_t bucket = 0; bucket < bucket_count; bucket++) {
            uint32_t count = counts[bucket];
            counts[bucket] = next[bucket];
            next[bucket] += count;
        }
    }
}

void radix_sort_run(RadixSort *sort, unsigned bits)
{
    unsigned most = sort->count < 1024 ? 7 : MOST_DIGIT_BITS;
    unsigned passes = bits > most ? (bits + most - 1) / most : 1;
    unsigned digit_bits = (bits + passes - 1) / passes;
    size_t runs = parallel_runs(sort->count, GRAIN);
    Pass pass = {.sort = sort, .bucket_count = (size_t)1 << digit_bits};
    RESERVE(sort->buckets, sort->bucket_capacity, runs * pass.bucket_count);
    unsigned row_bits = 64 - (unsigned)__builtin_clzll(sort->count | 1);
    pass.row_bits = bits + row_bits <= 64 ? row_bits : 0;
    for (unsigned digit = 0; digit < passes; digit++) {
        pass.is_first = digit == 0;
        pass.shift = pass.is_first ? 0 : pass.row_bits + digit * digit_bits;
        parallel_for(sort->count, GRAIN, count_digits, &pass);
        counts_to_places(sort->buckets, pass.bucket_count, runs);
        parallel_for(sort->count, GRAIN, pass.row_bits ? move_packed : move_keys, &pass);
        uint64_t *keys = sort->keys;
        uint32_t *order = sort->order;
        sort->keys = sort->spare_keys;
        sort->order = sort->spare_order;
        sort->spare_keys = keys;
        sort->spare_order = order;
    }
    parallel_for(pass.row_bits ? sort->count : 0, GRAIN, unpack_rows, &pass);
}

void radix_sort_free(RadixSort *sort)
{
    free(sort->keys);
    free(sort->order);
    free(sort->spare_keys);
    free(sort->spare_order);
    free(sort->buckets);
    *sort = (RadixSort){0};
}
