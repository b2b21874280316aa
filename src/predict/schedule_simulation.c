#include "predict/schedule_simulation.h"

#include <math.h>

#include "base/memory.h"

typedef struct {
    double key;
    int item;
} Entry;

/* Gives the lowest key first, and among equal keys the lowest item. */
typedef struct {
    Entry *entries;
    size_t count, capacity;
} Heap;

static bool precedes(Entry a, Entry b)
{
    return a.key < b.key || (a.key == b.key && a.item < b.item);
}

static void heap_push(Heap *heap, double key, int item)
{
    Entry entry = {key, item};
    RESERVE(heap->entries, heap->capacity, heap->count + 1);
    size_t at = heap->count++;
    for (; at > 0 && precedes(entry, heap->entries[(at - 1) / 2]); at = (at - 1) / 2) {
        heap->entries[at] = heap->entries[(at - 1) / 2];
    }
    heap->entries[at] = entry;
}

static Entry heap_pop(Heap *heap)
{
    Entry top = heap->entries[0];
    Entry moved = heap->entries[--heap->count];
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

/* `free_at` holds the time at which each rank is next free. Fills in when each chunk ends. */
static double play_chunks(const Workload *workload, Heap *free_at, double *ends)
{
    Heap left = {0};
    for (int i = 0; i < workload->chunk_count; i++) {
        heap_push(&left, -workload->chunks[i].weight, i);
    }
    double latest = 0;
    while (left.count > 0) {
        int i = heap_pop(&left).item;
        ends[i] = heap_pop(free_at).key + workload->chunks[i].seconds;
        heap_push(free_at, ends[i], 0);
        latest = fmax(latest, ends[i]);
    }
    free(left.entries);
    return latest;
}

static double inputs_end(const Workload *workload, const double *chunk_ends, int seam)
{
    double latest = 0;
    for (int i = workload->chunks[seam].seam_from; i <= seam; i++) {
        latest = fmax(latest, chunk_ends[i]);
    }
    return latest;
}

static bool is_awaited(const Workload *workload, int seam)
{
    return seam + 1 < workload->chunk_count && workload->chunks[seam + 1].seam_chained;
}

static double play_seams(const Workload *workload, Heap *free_at, const double *chunk_ends)
{
    Heap coming = {0}; /* seams by the time when they will be ready, once that is known */
    Heap ready = {0};
    for (int seam = 1; seam < workload->chunk_count; seam++) {
        if (seam == 1 || !workload->chunks[seam].seam_chained) {
            heap_push(&coming, inputs_end(workload, chunk_ends, seam), seam);
        }
    }
    double now = 0;
    double latest = 0;
    while (coming.count + ready.count > 0) {
        now = fmax(now, heap_pop(free_at).key);
        if (ready.count == 0) {
            now = fmax(now, coming.entries[0].key);
        }
        while (coming.count > 0 && coming.entries[0].key <= now) {
            int seam = heap_pop(&coming).item;
            double weight = workload->chunks[seam].seam_weight;
            heap_push(&ready, is_awaited(workload, seam) ? -INFINITY : -weight, seam);
        }
        int seam = heap_pop(&ready).item;
        double end = now + workload->chunks[seam].seam_seconds;
        heap_push(free_at, end, 0);
        latest = fmax(latest, end);
        if (is_awaited(workload, seam)) {
            heap_push(&coming, fmax(end, inputs_end(workload, chunk_ends, seam + 1)), seam + 1);
        }
    }
    free(coming.entries);
    free(ready.entries);
    return latest;
}

SimulatedSchedule schedule_simulate(const Workload *workload, int ranks)
{
    Heap free_at = {0};
    heap_push(&free_at, 0, 0);
    /* A seam starts after its own chunk has ended, so no more ranks than chunks are ever busy. */
    for (int rank = 1; rank < ranks && rank < workload->chunk_count; rank++) {
        heap_push(&free_at, 0, 0);
    }
    double *chunk_ends = memory_zeroed((size_t)workload->chunk_count, sizeof *chunk_ends);
    SimulatedSchedule schedule = {.chunks_end = play_chunks(workload, &free_at, chunk_ends)};
    double seams_end = workload->stitched ? play_seams(workload, &free_at, chunk_ends) : 0;
    schedule.seams_end = fmax(schedule.chunks_end, seams_end);
    free(chunk_ends);
    free(free_at.entries);
    return schedule;
}
