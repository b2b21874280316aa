/* The tasks of one run, what each waits for, and which comes next. It knows nothing of ranks. */
#pragma once

#include "batch/task.h"

typedef enum {
    QUEUED_ABSENT, /* not part of this run, and not done */
    QUEUED_WAITING,
    QUEUED_TAKEN, /* running, or ended without success */
    QUEUED_DONE,
} TaskState;

typedef struct {
    Task task;
    TaskState state;
    double cost;   /* orders the tasks of one kind; in any unit */
    double effort; /* for the progress bar, in frames of a chunk */
    int frames;    /* the most ticks that it can take */
    int from_chunk;
    bool chained; /* it waits for the one of its kind before it */
} QueuedTask;

typedef struct {
    QueuedTask *chunks, *matches, *seams; /* by index */
    int count;
} TaskQueue;

/* Every item starts absent. */
void task_queue_init(TaskQueue *queue, int chunk_count);
void task_queue_free(TaskQueue *queue);
/* Adds a task of the shot, with its cost and its needs. */
void task_queue_add(TaskQueue *queue, const OpenShot *opened, Task task);

QueuedTask *task_queue_entry(const TaskQueue *queue, Task task);
double task_queue_effort(const TaskQueue *queue);
/* Takes the most urgent task whose inputs are done, or gives NULL. */
QueuedTask *task_queue_take(TaskQueue *queue);
