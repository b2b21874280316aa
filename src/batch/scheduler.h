/* Hands a queue's tasks to the ranks as they come free.
 *
 * Rank 0 works like any other. A second thread of its own, which mostly sleeps, answers the other
 * ranks, so none of them waits for rank 0 to finish a frame. If a rank falls silent, its task goes
 * to another. It gets work again if it answers in time, and is otherwise left out of the job. */
#pragma once

#include "batch/follower.h"
#include "batch/task_queue.h"

/* What came of a run's tasks, on rank 0. Start it as {0}. */
typedef struct {
    TaskRecord *records; /* in the order in which they ended; needless tasks are left out */
    size_t count, capacity;
    Outcome failure, export_failure; /* the first of each */
    Outcome stop;                    /* why the run stopped early, if it did */
} TaskLog;

void task_log_free(TaskLog *task_log);

/* Collective, but the last three are rank 0's. `follower` releases the chunks, unless it is NULL.
 * Returns when no task can be started. */
void scheduler_run(Delivery *delivery, TaskQueue *queue, TaskLog *task_log, Follower *follower);
