#include "batch/task_queue.h"

#include "base/memory.h"
#include "plan/seam_plan.h"

/* Roughly, a frame of the later stages against a whole one. */
#define STAGES_EFFORT 0.25

void task_queue_init(TaskQueue *queue, int chunk_count)
{
    *queue = (TaskQueue){.chunks = memory_zeroed((size_t)chunk_count, sizeof(QueuedTask)),
                         .matches = memory_zeroed((size_t)chunk_count, sizeof(QueuedTask)),
                         .seams = memory_zeroed((size_t)chunk_count, sizeof(QueuedTask)),
                         .count = chunk_count};
}

void task_queue_free(TaskQueue *queue)
{
    free(queue->chunks);
    free(queue->matches);
    free(queue->seams);
    *queue = (TaskQueue){0};
}

QueuedTask *task_queue_entry(const TaskQueue *queue, Task task)
{
    return &(task.kind == TASK_SEAM    ? queue->seams
             : task.kind == TASK_MATCH ? queue->matches
                                       : queue->chunks)[task.index];
}

/* Before a chunk is computed, the size of its input is the best guide to its cost. */
static double input_bytes(const Sequence *cache, const Chunk *chunk)
{
    double bytes = 0;
    for (int frame = chunk->start; frame <= chunk->last; frame++) {
        bytes += (double)sequence_frame_bytes(cache, frame);
    }
    return bytes;
}

void task_queue_add(TaskQueue *queue, const OpenShot *opened, Task task)
{
    const Chunk *chunk = &opened->chunks[task.index];
    QueuedTask *item = task_queue_entry(queue, task);
    *item = (QueuedTask){.task = task, .state = QUEUED_WAITING};
    if (task.kind == TASK_SEAM) {
        SeamInputs inputs = seam_inputs(&opened->shot, opened->chunks, task.index);
        item->from_chunk = inputs.from_chunk;
        item->chained = inputs.chained && task.index > 1;
        item->frames = seam_cost_frames(&opened->shot, opened->chunks, task.index);
    } else if (task.kind == TASK_MATCH) {
        item->chained = seam_match_plan(&opened->shot, opened->chunks, task.index).follows;
        item->frames = seam_blended_frames(&opened->shot, chunk);
    } else {
        item->frames = chunk->last - (task.kind == TASK_CHUNK ? chunk->start : chunk->first) + 1;
    }
    item->effort = item->frames * (task.kind == TASK_CHUNK ? 1 : STAGES_EFFORT);
    item->cost = item->effort + (task.kind == TASK_CHUNK ? input_bytes(opened->cache, chunk) : 0);
}

double task_queue_effort(const TaskQueue *queue)
{
    double effort = 0;
    for (int i = 0; i < queue->count; i++) {
        effort += queue->chunks[i].effort + queue->matches[i].effort + queue->seams[i].effort;
    }
    return effort;
}

static QueuedTask *costlier(QueuedTask *best, QueuedTask *item)
{
    return !best || item->cost > best->cost ? item : best;
}

static bool is_pending(const QueuedTask *item)
{
    return item->state == QUEUED_WAITING || item->state == QUEUED_TAKEN;
}

static bool is_ready(const QueuedTask *items, int i)
{
    return items[i].state == QUEUED_WAITING &&
           (!items[i].chained || items[i - 1].state == QUEUED_DONE);
}

QueuedTask *task_queue_take(TaskQueue *queue)
{
    QueuedTask *chunk = NULL, *awaited = NULL, *match = NULL, *seam = NULL;
    int last_undone = -1, last_unmatched = -1;
    for (int i = 0; i < queue->count; i++) {
        if (queue->chunks[i].state == QUEUED_WAITING) {
            chunk = costlier(chunk, &queue->chunks[i]);
        }
        last_undone = queue->chunks[i].state != QUEUED_DONE ? i : last_undone;
        last_unmatched = is_pending(&queue->matches[i]) ? i : last_unmatched;
        if (!match && is_ready(queue->matches, i) && last_undone < i - 1) {
            match = &queue->matches[i];
        }
        QueuedTask *item = &queue->seams[i];
        if (is_ready(queue->seams, i) && last_undone < item->from_chunk &&
            last_unmatched <= item->from_chunk) {
            seam = costlier(seam, item);
            if (!awaited && i + 1 < queue->count && queue->seams[i + 1].chained) {
                awaited = item;
            }
        }
    }
    /* Chunks are the long tasks, so they go first and the rest fill the gaps at the end. */
    QueuedTask *next = chunk ? chunk : awaited ? awaited : match ? match : seam;
    if (next) {
        next->state = QUEUED_TAKEN;
    }
    return next;
}
