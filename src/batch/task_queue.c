#include "batch/task_queue.h"

#include "base/memory.h"
#include "plan/seam_plan.h"

/* Roughly, a frame of the later stages against a whole one. */
#define STAGES_EFFORT 0.25

void task_queue_init(TaskQueue *queue, int chunk_count)
{
    *queue = (TaskQueue){.chunks = memory_zeroed((size_t)chunk_count, sizeof(QueuedTask)),
                         .seams = memory_zeroed((size_t)chunk_count, sizeof(QueuedTask)),
                         .count = chunk_count};
}

void task_queue_free(TaskQueue *queue)
{
    free(queue->chunks);
    free(queue->seams);
    *queue = (TaskQueue){0};
}

QueuedTask *task_queue_entry(const TaskQueue *queue, Task task)
{
    return &(task.kind == TASK_SEAM ? queue->seams : queue->chunks)[task.index];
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
        effort += queue->chunks[i].effort + queue->seams[i].effort;
    }
    return effort;
}

static QueuedTask *costlier(QueuedTask *best, QueuedTask *item)
{
    return !best || item->cost > best->cost ? item : best;
}

QueuedTask *task_queue_take(TaskQueue *queue)
{
    QueuedTask *chunk = NULL;
    QueuedTask *seam = NULL;
    QueuedTask *awaited = NULL;
    int last_undone = -1;
    for (int i = 0; i < queue->count; i++) {
        if (queue->chunks[i].state == QUEUED_WAITING) {
            chunk = costlier(chunk, &queue->chunks[i]);
        }
        if (queue->chunks[i].state != QUEUED_DONE) {
            last_undone = i;
        }
        QueuedTask *item = &queue->seams[i];
        if (item->state == QUEUED_WAITING && last_undone < item->from_chunk &&
            (!item->chained || queue->seams[i - 1].state == QUEUED_DONE)) {
            seam = costlier(seam, item);
            if (!awaited && i + 1 < queue->count && queue->seams[i + 1].chained) {
                awaited = item;
            }
        }
    }
    /* Chunks are the long tasks, so they go first and the seams fill the gaps at the end. */
    QueuedTask *next = chunk ? chunk : awaited ? awaited : seam;
    if (next) {
        next->state = QUEUED_TAKEN;
    }
    return next;
}
