/* Tasks, what each waits for, and which comes next. A job's scheduler and the predictor both take
 * their tasks from this, so they follow the same rules. It knows nothing of clocks or messages. */
#pragma once

#include "base/heap.h"
#include "batch/task.h"

typedef enum {
    QUEUED_ABSENT, /* not part of this run, and not done */
    QUEUED_WAITING,
    QUEUED_TAKEN, /* running, or ended without success */
    QUEUED_DONE,
} TaskState;

/* Of the tasks that are ready, the most urgent goes first. Chunks fit in as task_queue_take says.
 */
typedef enum {
    URGENCY_FIRST,   /* on the way to the first files of the shot */
    URGENCY_AWAITED, /* a seam that another waits for */
    URGENCY_MATCH,
    URGENCY_SEAM,
    URGENCY_INDEX,
    URGENCY_FILES,
    URGENCY_CHUNK,
    URGENCY_COUNT,
    URGENCY_GATE, /* no task: it is done as soon as all that it waits for is */
} Urgency;

typedef struct {
    Task task;
    TaskState state;
    Urgency urgency;
    double order;          /* among those as urgent, the lowest goes first */
    double cost;           /* of a chunk against the others, in any unit */
    double effort;         /* for the progress bar, in frames of a chunk */
    int frames;            /* the most ticks that it can take */
    int replaced_by;       /* an item that makes this one needless by waiting for it alone, or 0 */
    int waits, first_link; /* the queue's own */
} QueuedTask;

typedef struct {
    int item, next;
} QueueLink;

/* Set the first two, and leave the rest 0. */
typedef struct {
    int ranks;
    bool delivers_early;
    QueuedTask *items;
    QueueLink *links;
    size_t count, capacity, link_count, link_capacity;
    Heap ready[URGENCY_COUNT], costliest;
    double ready_cost; /* of the chunks that could start */
} TaskQueue;

void task_queue_free(TaskQueue *queue);

/* These build it. The first gives the item's number, and they count from 0. The second does nothing
 * if `before` is -1. An item that is held waits for task_queue_release as well. */
int task_queue_add(TaskQueue *queue, QueuedTask item);
void task_queue_link(TaskQueue *queue, int before, int after);
void task_queue_hold(TaskQueue *queue, int item);
/* Comes once, after those. */
void task_queue_start(TaskQueue *queue);

/* Takes the next task whose inputs are done, or gives NULL.
 *
 * Chunks are the long tasks, so they go first, from the costliest, and the rest fill the gaps at
 * the end. In a queue that delivers early they go last and in order instead, but for one that has
 * become so large a share of what is left that it would hold up the end. A lone rank
 * always takes them in order, so that each can go on from the last one's whitewater. */
QueuedTask *task_queue_take(TaskQueue *queue);
/* For one that was taken: it has succeeded, or it is to be taken again. */
void task_queue_finish(TaskQueue *queue, QueuedTask *item);
void task_queue_put_back(TaskQueue *queue, QueuedTask *item);
void task_queue_release(TaskQueue *queue, int item);

double task_queue_effort(const TaskQueue *queue);
/* Whether every task that it was given to do is done. */
bool task_queue_is_finished(const TaskQueue *queue);
