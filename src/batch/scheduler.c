#include "batch/scheduler.h"

#include <math.h>
#include <pthread.h>
#include <stddef.h>
#include <string.h>

#include "base/invariant.h"
#include "base/log.h"
#include "base/memory.h"
#include "runtime/progress.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"

/* From rank 0. */
typedef struct {
    enum {
        ORDER_WORK,
        ORDER_STOP,
        ORDER_QUIT
    } verb;
    Task task;
} Order;

/* To rank 0. Only as much of the message is sent as is used. */
typedef struct {
    bool ended;
    TaskRecord record;
    char message[STATUS_MESSAGE_BYTES];
} WorkerUpdate;

typedef struct {
    QueuedTask *item; /* NULL while the rank is free */
    double credit;    /* the part of the item's effort that the bar has counted */
} RankSlot;

/* The lock covers all of it, and every call into MPI on rank 0. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    TaskQueue *queue;
    TaskLog *task_log;
    RankSlot *slots;
    int busy;
    Progress progress;
    double effort_done;
} Scheduler;

void task_log_add(TaskLog *task_log, const TaskRecord *record)
{
    RESERVE(task_log->records, task_log->capacity, task_log->count + 1);
    task_log->records[task_log->count++] = *record;
}

void task_log_free(TaskLog *task_log)
{
    free(task_log->records);
    *task_log = (TaskLog){0};
}

static void send_order(int rank, Order order)
{
    ranks_send(rank, CHANNEL_ORDER, &order, sizeof order);
}

static bool is_stopping(const Scheduler *scheduler)
{
    return scheduler->task_log->stop.status != STATUS_OK;
}

/* The cause is this thread's message. */
static void stop_everyone(Scheduler *scheduler)
{
    if (is_stopping(scheduler)) {
        return;
    }
    outcome_keep(&scheduler->task_log->stop, STATUS_STOPPED);
    for (int rank = 1; rank < ranks_count(); rank++) {
        if (scheduler->slots[rank].item) {
            send_order(rank, (Order){.verb = ORDER_STOP});
        }
    }
}

static void heed_stop_request(Scheduler *scheduler)
{
    if (stop_check() != STATUS_OK) {
        stop_everyone(scheduler);
    }
}

/* Rank 0 is served last, since it also schedules. */
static void hand_out_tasks(Scheduler *scheduler)
{
    heed_stop_request(scheduler);
    for (int turn = 1; turn <= ranks_count() && !is_stopping(scheduler); turn++) {
        int rank = turn % ranks_count();
        if (scheduler->slots[rank].item) {
            continue;
        }
        scheduler->slots[rank] = (RankSlot){.item = task_queue_take(scheduler->queue)};
        if (!scheduler->slots[rank].item) {
            break;
        }
        scheduler->busy++;
        if (rank != 0) {
            send_order(rank,
                       (Order){.verb = ORDER_WORK, .task = scheduler->slots[rank].item->task});
        }
    }
    pthread_cond_signal(&scheduler->changed);
}

static void count_progress(Scheduler *scheduler, const TaskRecord *record, bool ended)
{
    RankSlot *slot = &scheduler->slots[record->rank];
    double share = ended ? 1 : fmin(record->ticks / (slot->item->frames + 1.0), 1);
    scheduler->effort_done += share * slot->item->effort - slot->credit;
    slot->credit = share * slot->item->effort;
    progress_show(&scheduler->progress, scheduler->effort_done);
}

static void log_ending(const Scheduler *scheduler, const TaskRecord *record, const char *message)
{
    const char *kind =
        record->task.kind == TASK_STAGES ? "waves of chunk" : task_kind_name(record->task.kind);
    if (record->status == STATUS_FAILED) {
        log_info("%s %d (frames %d-%d) failed on rank %d: %s", kind, record->task.index,
                 record->first, record->last, record->rank, message);
    } else if (!scheduler->progress.on_terminal) {
        log_info("%s %d (frames %d-%d) %s on rank %d after %s", kind, record->task.index,
                 record->first, record->last, record->status == STATUS_OK ? "done" : "stopped",
                 record->rank, format_seconds(record->end - record->start).text);
    }
}

static void end_task(Scheduler *scheduler, const TaskRecord *record, const char *message)
{
    RankSlot *slot = &scheduler->slots[record->rank];
    INVARIANT(slot->item && slot->item->state == QUEUED_TAKEN && scheduler->busy > 0);
    if (record->status == STATUS_OK) {
        slot->item->state = QUEUED_DONE;
    }
    if (record->status != STATUS_STOPPED) {
        count_progress(scheduler, record, true);
    }
    slot->item = NULL;
    scheduler->busy--;
    if (!record->needless) {
        task_log_add(scheduler->task_log, record);
        log_ending(scheduler, record, message);
    }
    status_set_message("%s", message);
    if (record->status == STATUS_STOPPED) {
        stop_everyone(scheduler);
    } else if (record->status != STATUS_OK && scheduler->task_log->failure.status == STATUS_OK) {
        status_add_context("%s %d", task_is_at_seam(record->task) ? "seam" : "chunk",
                           record->task.index);
        outcome_keep(&scheduler->task_log->failure, record->status);
    }
    hand_out_tasks(scheduler);
}

static void take_update(Scheduler *scheduler, const Bytes *message)
{
    WorkerUpdate update;
    memcpy(&update, message->data, message->size);
    if (update.ended) {
        end_task(scheduler, &update.record, update.message);
    } else {
        count_progress(scheduler, &update.record, false);
    }
}

static void *serve_workers(void *context)
{
    Scheduler *scheduler = context;
    Bytes message = {0};
    double opened = timer_now();
    for (bool open = true; open;) {
        pthread_mutex_lock(&scheduler->lock);
        bool heard = ranks_poll(RANKS_ANY, CHANNEL_UPDATE, &message) >= 0;
        if (heard) {
            take_update(scheduler, &message);
        }
        heed_stop_request(scheduler);
        open = scheduler->busy > 0;
        pthread_mutex_unlock(&scheduler->lock);
        if (open && !heard) {
            ranks_doze(opened);
        }
    }
    bytes_free(&message);
    return NULL;
}

static bool beat_on_rank_0(void *context, const TaskRecord *record)
{
    Scheduler *scheduler = context;
    pthread_mutex_lock(&scheduler->lock);
    count_progress(scheduler, record, false);
    bool stopping = is_stopping(scheduler);
    pthread_mutex_unlock(&scheduler->lock);
    return stopping;
}

static void work_on_rank_0(const OpenShot *opened, Scheduler *scheduler)
{
    Heartbeat heartbeat = {.context = scheduler, .beat = beat_on_rank_0};
    pthread_mutex_lock(&scheduler->lock);
    while (scheduler->busy > 0) {
        if (!scheduler->slots[0].item) {
            pthread_cond_wait(&scheduler->changed, &scheduler->lock);
            continue;
        }
        Task task = scheduler->slots[0].item->task;
        pthread_mutex_unlock(&scheduler->lock);
        TaskRecord record;
        task_run(opened, task, &heartbeat, &record);
        Outcome outcome;
        outcome_keep(&outcome, record.status);
        pthread_mutex_lock(&scheduler->lock);
        end_task(scheduler, &record, outcome.message);
    }
    pthread_mutex_unlock(&scheduler->lock);
}

static void lead(const OpenShot *opened, TaskQueue *queue, TaskLog *task_log)
{
    Scheduler scheduler = {.lock = PTHREAD_MUTEX_INITIALIZER,
                           .changed = PTHREAD_COND_INITIALIZER,
                           .queue = queue,
                           .task_log = task_log,
                           .slots = memory_zeroed((size_t)ranks_count(), sizeof(RankSlot))};
    progress_start(&scheduler.progress, "computing", task_queue_effort(queue));
    hand_out_tasks(&scheduler);
    pthread_t server;
    bool has_server = ranks_count() > 1;
    if (has_server && pthread_create(&server, NULL, serve_workers, &scheduler) != 0) {
        log_info("catspaw: cannot start the scheduler's thread");
        ranks_abort();
    }
    work_on_rank_0(opened, &scheduler);
    if (has_server) {
        pthread_join(server, NULL);
    }
    for (int rank = 1; rank < ranks_count(); rank++) {
        send_order(rank, (Order){.verb = ORDER_QUIT});
    }
    progress_end(&scheduler.progress);
    free(scheduler.slots);
}

typedef struct {
    Bytes inbox;
    double next_update;
} Worker;

static void send_update(const TaskRecord *record, bool ended)
{
    WorkerUpdate update = {.ended = ended, .record = *record};
    size_t length = ended && record->status != STATUS_OK ? strlen(status_message()) : 0;
    memcpy(update.message, status_message(), length);
    ranks_send(0, CHANNEL_UPDATE, &update, offsetof(WorkerUpdate, message) + length + 1);
}

static bool beat_on_worker(void *context, const TaskRecord *record)
{
    Worker *worker = context;
    if (timer_now() >= worker->next_update) {
        /* However many ranks there are, rank 0 hears from them at most 100 times a second. */
        worker->next_update = timer_now() + 0.1 + 0.01 * ranks_count();
        send_update(record, false);
    }
    /* The only order that comes during a task is to stop. */
    return ranks_poll(0, CHANNEL_ORDER, &worker->inbox) >= 0;
}

static void follow_orders(const OpenShot *opened)
{
    Worker worker = {0};
    Heartbeat heartbeat = {.context = &worker, .beat = beat_on_worker};
    for (Order order = {0}; order.verb != ORDER_QUIT;) {
        ranks_receive(0, CHANNEL_ORDER, &worker.inbox);
        memcpy(&order, worker.inbox.data, sizeof order);
        if (order.verb == ORDER_WORK) {
            TaskRecord record;
            task_run(opened, order.task, &heartbeat, &record);
            send_update(&record, true);
        }
    }
    bytes_free(&worker.inbox);
}

void scheduler_run(const OpenShot *opened, TaskQueue *queue, TaskLog *task_log)
{
    if (ranks_self() == 0) {
        lead(opened, queue, task_log);
    } else {
        follow_orders(opened);
    }
}
