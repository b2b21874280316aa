#include "batch/worker.h"

#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "runtime/ranks.h"

typedef struct {
    Bytes inbox;
    double next_update;
    bool is_told_to_stop;
} Worker;

/* It does not wait, so a task goes on while rank 0 is out of reach. */
static void post_update(WorkerUpdate *update, const char *message)
{
    snprintf(update->message, sizeof update->message, "%s", message);
    ranks_post(0, CHANNEL_UPDATE, update,
               offsetof(WorkerUpdate, message) + strlen(update->message) + 1);
}

static void post_warning(const char *text)
{
    post_update(&(WorkerUpdate){.kind = UPDATE_WARNING}, text);
}

static bool beat(void *context, const TaskRecord *record)
{
    Worker *worker = context;
    if (timer_now() >= worker->next_update) {
        /* However many ranks there are, rank 0 hears from them at most 100 times a second. */
        worker->next_update = timer_now() + 0.1 + 0.01 * ranks_count();
        post_update(&(WorkerUpdate){.kind = UPDATE_PROGRESS, .record = *record}, "");
    }
    /* The first order that comes during a task is to stop. */
    worker->is_told_to_stop =
        worker->is_told_to_stop || ranks_poll(0, CHANNEL_ORDER, &worker->inbox) >= 0;
    return worker->is_told_to_stop;
}

void worker_run(Delivery *delivery)
{
    Worker worker = {0};
    Heartbeat heartbeat = {.context = &worker, .beat = beat};
    log_set_warning_handler(post_warning);
    for (Order order = {0}; order.verb != ORDER_QUIT;) {
        ranks_receive(0, CHANNEL_ORDER, &worker.inbox);
        memcpy(&order, worker.inbox.data, sizeof order);
        if (order.verb == ORDER_WORK) {
            WorkerUpdate update = {.kind = UPDATE_ENDED};
            worker.is_told_to_stop = false;
            task_run(delivery, order.task, &heartbeat, &update.record);
            post_update(&update, update.record.status != STATUS_OK ? status_message() : "");
        } else if (order.verb == ORDER_ANSWER) {
            post_update(&(WorkerUpdate){.kind = UPDATE_ANSWER}, "");
        }
    }
    log_set_warning_handler(NULL);
    size_t lost = (worker.inbox.size - sizeof(Order)) / sizeof(int);
    if (lost > 0) {
        ranks_leave_out((const int *)(worker.inbox.data + sizeof(Order)), lost);
    }
    bytes_free(&worker.inbox);
}
