#include "predict/schedule_simulation.h"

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

/* In the order in which they are handed out. */
enum {
    READY_CHUNKS,
    READY_AWAITED, /* seams that another waits for */
    READY_MATCHES,
    READY_SEAMS,
    READY_KINDS
};

typedef struct {
    const Workload *workload;
    int reach;                     /* the most matches that a seam waits for */
    int *match_waits, *seam_waits; /* for how many tasks each still waits */
    Heap ready[READY_KINDS];
    Heap running; /* by their ends; an item is a task's index times READY_KINDS, plus its kind */
} Play;

static bool is_chained(const Workload *workload, int seam)
{
    return seam > 1 && seam < workload->chunk_count && workload->chunks[seam].seam_chained;
}

static bool follows(const Workload *workload, int match)
{
    return match > 1 && match < workload->chunk_count && workload->chunks[match].match_follows;
}

static void release_match(Play *play, int match)
{
    if (play->workload->stitched && match > 0 && match < play->workload->chunk_count &&
        --play->match_waits[match] == 0) {
        heap_push(&play->ready[READY_MATCHES], 0, match);
    }
}

static void release_seam(Play *play, int seam)
{
    if (--play->seam_waits[seam] == 0) {
        bool is_awaited = is_chained(play->workload, seam + 1);
        heap_push(&play->ready[is_awaited ? READY_AWAITED : READY_SEAMS],
                  is_awaited ? 0 : -play->workload->chunks[seam].seam_weight, seam);
    }
}

static void finish(Play *play, int kind, int index)
{
    const Workload *workload = play->workload;
    if (kind == READY_CHUNKS) {
        release_match(play, index);
    }
    if (kind == READY_CHUNKS || (kind == READY_MATCHES && follows(workload, index + 1))) {
        release_match(play, index + 1);
    }
    for (int seam = index;
         kind == READY_MATCHES && seam < index + play->reach && seam < workload->chunk_count;
         seam++) {
        if (workload->chunks[seam].seam_from < index) {
            release_seam(play, seam);
        }
    }
    if (kind == READY_AWAITED) {
        release_seam(play, index + 1);
    }
}

static void hand_out(Play *play, double now, size_t ranks)
{
    for (int kind = 0; kind < READY_KINDS; kind++) {
        while (play->ready[kind].count > 0 && play->running.count < ranks) {
            int index = heap_pop(&play->ready[kind]).item;
            const WorkloadChunk *chunk = &play->workload->chunks[index];
            double seconds = kind == READY_CHUNKS    ? chunk->seconds
                             : kind == READY_MATCHES ? chunk->match_seconds
                                                     : chunk->seam_seconds;
            heap_push(&play->running, now + seconds, index * READY_KINDS + kind);
        }
    }
}

SimulatedSchedule schedule_simulate(const Workload *workload, int ranks)
{
    size_t count = (size_t)workload->chunk_count;
    Play play = {workload, .match_waits = memory_alloc(count, sizeof(int)),
                 .seam_waits = memory_alloc(count, sizeof(int))};
    for (int i = 0; i < workload->chunk_count; i++) {
        int matches = i > 0 && workload->stitched ? i - workload->chunks[i].seam_from : 0;
        play.reach = matches > play.reach ? matches : play.reach;
        play.match_waits[i] = 2 + follows(workload, i);
        play.seam_waits[i] = matches + is_chained(workload, i);
        heap_push(&play.ready[READY_CHUNKS], -workload->chunks[i].weight, i);
    }
    SimulatedSchedule schedule = {0};
    hand_out(&play, 0, (size_t)ranks);
    while (play.running.count > 0) {
        Entry ended = heap_pop(&play.running);
        finish(&play, ended.item % READY_KINDS, ended.item / READY_KINDS);
        schedule.seams_end = ended.key;
        schedule.chunks_end =
            ended.item % READY_KINDS == READY_CHUNKS ? ended.key : schedule.chunks_end;
        if (play.running.count == 0 || play.running.entries[0].key > ended.key) {
            hand_out(&play, ended.key, (size_t)ranks);
        }
    }
    for (int kind = 0; kind < READY_KINDS; kind++) {
        free(play.ready[kind].entries);
    }
    free(play.running.entries);
    free(play.match_waits);
    free(play.seam_waits);
    return schedule;
}
