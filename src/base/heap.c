#include "base/heap.h"

#include <stdbool.h>

#include "base/memory.h"

static bool precedes(HeapEntry a, HeapEntry b)
{
    return a.key < b.key || (a.key == b.key && a.item < b.item);
}

void heap_push(Heap *heap, double key, int item)
{
    HeapEntry entry = {key, item};
    RESERVE(heap->entries, heap->capacity, heap->count + 1);
    size_t at = heap->count++;
    for (; at > 0 && precedes(entry, heap->entries[(at - 1) / 2]); at = (at - 1) / 2) {
        heap->entries[at] = heap->entries[(at - 1) / 2];
    }
    heap->entries[at] = entry;
}

HeapEntry heap_pop(Heap *heap)
{
    HeapEntry top = heap->entries[0];
    HeapEntry moved = heap->entries[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child +=
            child + 1 < heap->count && precedes(heap->entries[child + 1], heap->entries[child]);
        if (!precedes(heap->entries[child], moved)) {
            break;
        }
        heap->entries[at] = heap->entries[child];
    }
    heap->entries[at] = moved;
    return top;
}
