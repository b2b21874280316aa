/* Plays a queue of tasks of known length on any number of ranks, to find how long it takes. */
#pragma once

#include "batch/task_queue.h"

typedef struct {
    double seconds;      /* of a rank, if the file system keeps up */
    double disk_seconds; /* that its bytes take of the whole file system */
} TaskCost;

typedef TaskCost TaskCoster(const void *context, Task task);

/* Seconds since the first task began. */
typedef struct {
    double ends[TASK_KINDS]; /* of the last of each kind, or 0 */
    double end;
    double disk_seconds; /* of all the tasks together */
} SimulatedSchedule;

/* Uses the queue up. The file system takes the tasks' bytes in the order in which they began, and a
 * task ends no sooner than its bytes are taken. */
SimulatedSchedule schedule_simulate(TaskQueue *queue, TaskCoster *cost_of, const void *context);
