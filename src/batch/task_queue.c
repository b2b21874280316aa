#include "batch/task_queue.h"

#include "base/memory.h"

void task_queue_free(TaskQueue *queue)
{
    free(queue->items);
    free(queue->links);
    for (int urgency = 0; urgency < URGENCY_COUNT; urgency++) {
        free(queue->ready[urgency].entries);
    }
    free(queue->costliest.entries);
    *queue = (TaskQueue){0};
}

int task_queue_add(TaskQueue *queue, QueuedTask item)
{
    RESERVE(queue->items, queue->capacity, queue->count + 1);
    item.waits = 1; /* for the start */
    item.first_link = -1;
    queue->items[queue->count] = item;
    return (int)queue->count++;
}

void task_queue_link(TaskQueue *queue, int before, int after)
{
    if (before >= 0 && queue->items[before].state != QUEUED_DONE) {
        RESERVE(queue->links, queue->link_capacity, queue->link_count + 1);
        queue->links[queue->link_count] = (QueueLink){after, queue->items[before].first_link};
        queue->items[before].first_link = (int)queue->link_count++;
        queue->items[after].waits++;
    }
}

void task_queue_hold(TaskQueue *queue, int item)
{
    queue->items[item].waits++;
}

static void make_ready(TaskQueue *queue, int number)
{
    const QueuedTask *item = &queue->items[number];
    heap_push(&queue->ready[item->urgency], item->order, number);
    if (item->urgency == URGENCY_CHUNK) {
        heap_push(&queue->costliest, -item->cost, number);
        queue->ready_cost += item->cost;
    }
}

/* Gates that open are kept in `opened`, since a chain of them can be too long to recurse along. */
static void count_down(TaskQueue *queue, int number, Heap *opened)
{
    QueuedTask *item = &queue->items[number];
    if (--item->waits > 0 || item->state != QUEUED_WAITING) {
        return;
    }
    if (item->urgency == URGENCY_GATE) {
        heap_push(opened, 0, number);
    } else {
        make_ready(queue, number);
    }
}

static void finish_all(TaskQueue *queue, Heap *finished)
{
    while (finished->count > 0) {
        QueuedTask *item = &queue->items[heap_pop(finished).item];
        item->state = QUEUED_DONE;
        for (int link = item->first_link; link >= 0; link = queue->links[link].next) {
            count_down(queue, queue->links[link].item, finished);
        }
    }
    free(finished->entries);
}

void task_queue_finish(TaskQueue *queue, QueuedTask *item)
{
    Heap finished = {0};
    heap_push(&finished, 0, (int)(item - queue->items));
    finish_all(queue, &finished);
}

void task_queue_release(TaskQueue *queue, int item)
{
    Heap opened = {0};
    count_down(queue, item, &opened);
    finish_all(queue, &opened);
}

void task_queue_start(TaskQueue *queue)
{
    for (size_t i = 0; i < queue->count; i++) {
        task_queue_release(queue, (int)i);
    }
}

void task_queue_put_back(TaskQueue *queue, QueuedTask *item)
{
    item->state = QUEUED_WAITING;
    make_ready(queue, (int)(item - queue->items));
}

/* A chunk is in two heaps, so one may still hold it once it is taken. */
static QueuedTask *first_of(const TaskQueue *queue, Heap *heap)
{
    while (heap->count > 0 && queue->items[heap->entries[0].item].state != QUEUED_WAITING) {
        heap_pop(heap);
    }
    return heap->count > 0 ? &queue->items[heap->entries[0].item] : NULL;
}

static QueuedTask *choose(TaskQueue *queue)
{
    QueuedTask *next = first_of(queue, &queue->ready[URGENCY_FIRST]);
    QueuedTask *costliest = first_of(queue, &queue->costliest);
    if (!next && costliest && !queue->delivers_early && queue->ranks == 1) {
        next = first_of(queue, &queue->ready[URGENCY_CHUNK]);
    }
    if (!next && costliest &&
        (!queue->delivers_early ||
         (queue->ranks > 1 && costliest->cost * queue->ranks >= queue->ready_cost))) {
        return costliest;
    }
    for (int urgency = 0; urgency < URGENCY_COUNT && !next; urgency++) {
        next = first_of(queue, &queue->ready[urgency]);
    }
    return next;
}

QueuedTask *task_queue_take(TaskQueue *queue)
{
    QueuedTask *next = choose(queue);
    while (next && next->replaced_by > 0 && queue->items[next->replaced_by].waits == 1) {
        task_queue_finish(queue, next);
        next = choose(queue);
    }
    if (next) {
        next->state = QUEUED_TAKEN;
        queue->ready_cost -= next->urgency == URGENCY_CHUNK ? next->cost : 0;
    }
    return next;
}

double task_queue_effort(const TaskQueue *queue)
{
    double effort = 0;
    for (size_t i = 0; i < queue->count; i++) {
        effort += queue->items[i].state == QUEUED_WAITING ? queue->items[i].effort : 0;
    }
    return effort;
}

bool task_queue_is_finished(const TaskQueue *queue)
{
    for (size_t i = 0; i < queue->count; i++) {
        if (queue->items[i].state == QUEUED_WAITING || queue->items[i].state == QUEUED_TAKEN) {
            return false;
        }
    }
    return true;
}
