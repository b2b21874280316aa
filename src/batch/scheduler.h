/* Hands a queue's tasks to the ranks as they come free.
 *
 * Rank 0 works like any other. A second thread of its own, which mostly sleeps, answers the other
 * ranks, so none of them waits for rank 0 to finish a frame. */
#pragma once

#include "batch/task_queue.h"

/* What came of a run's tasks, on rank 0. Start it as {0}. */
typedef struct {
    TaskRecord *records; /* in the order in which they ended; needless tasks are left out */
    size_t count, capacity;
    Outcome failure; /* the first */
    Outcome stop;    /* why the run stopped early, if it did */
} TaskLog;

void task_log_add(TaskLog *task_log, const TaskRecord *record);
void task_log_free(TaskLog *task_log);

/* Collective, but the queue and the log are rank 0's. Returns when no task can be started. */
void scheduler_run(const OpenShot *opened, TaskQueue *queue, TaskLog *task_log);
