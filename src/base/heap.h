/* A priority queue of numbered items. It gives the lowest key first, and among equal keys the
 * lowest item. */
#pragma once

#include <stddef.h>

typedef struct {
    double key;
    int item;
} HeapEntry;

/* Start it as {0}, and free `entries`. The next to come out is the first of them. */
typedef struct {
    HeapEntry *entries;
    size_t count, capacity;
} Heap;

void heap_push(Heap *heap, double key, int item);
/* The heap must not be empty. */
HeapEntry heap_pop(Heap *heap);
