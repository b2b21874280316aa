#include "predict/schedule_simulation.h"

#include <math.h>

#include "base/memory.h"

SimulatedSchedule schedule_simulate(TaskQueue *queue, TaskCoster *cost_of, const void *context)
{
    SimulatedSchedule schedule = {0};
    Heap running = {0}; /* by their ends */
    double disk_is_free = 0;
    for (;;) {
        for (QueuedTask *item = NULL;
             running.count < (size_t)queue->ranks && (item = task_queue_take(queue));) {
            TaskCost cost = cost_of(context, item->task);
            disk_is_free = fmax(disk_is_free, schedule.end) + cost.disk_seconds;
            schedule.disk_seconds += cost.disk_seconds;
            double end =
                fmax(schedule.end + cost.seconds, cost.disk_seconds > 0 ? disk_is_free : 0);
            heap_push(&running, end, (int)(item - queue->items));
        }
        if (running.count == 0) {
            free(running.entries);
            return schedule;
        }
        schedule.end = running.entries[0].key;
        while (running.count > 0 && running.entries[0].key == schedule.end) {
            QueuedTask *item = &queue->items[heap_pop(&running).item];
            schedule.ends[item->task.kind] = schedule.end;
            task_queue_finish(queue, item);
        }
    }
}
