/* A stable, parallel sort of 64-bit keys that also gives their order. Start it as {0}. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t count;
    uint64_t *keys;  /* filled by the caller; sorted afterwards */
    uint32_t *order; /* afterwards, where each sorted key came from */

    uint64_t *spare_keys;
    uint32_t *spare_order, *buckets;
    size_t capacity, bucket_capacity;
} RadixSort;

/* Makes room for `count` keys. */
void radix_sort_prepare(RadixSort *sort, size_t count);
/* Sorts keys that fit in `bits` bits. */
void radix_sort_run(RadixSort *sort, unsigned bits);
void radix_sort_free(RadixSort *sort);
