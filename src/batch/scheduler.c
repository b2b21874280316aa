#include "batch/scheduler.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "base/invariant.h"
#include "base/log.h"
#include "base/memory.h"
#include "batch/worker.h"
#include "runtime/progress.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "runtime/watch.h"

/* Between looks for silent ranks and for new frames. */
static const double LOOK_SECONDS = 0.05;

typedef struct {
    QueuedTask *item; /* NULL while it has no task, or has lost its task to another */
    double credit;    /* the part of the item's effort that the bar has counted */
    bool owes_word;   /* it has yet to say how its last order went */
    bool is_silent;
} RankSlot;

/* The lock covers all of it. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    const OpenShot *opened;
    TaskQueue *queue;
    TaskLog *task_log;
    Follower *follower; /* NULL once it has no more to give */
    int released;       /* the chunks that it has let go */
    RankSlot *slots;
    int busy;
    Progress progress;
    double effort_done;
} Scheduler;

void task_log_free(TaskLog *task_log)
{
    free(task_log->records);
    *task_log = (TaskLog){0};
}

static void post_order(int rank, Order order)
{
    ranks_post(rank, CHANNEL_ORDER, &order, sizeof order);
}

static bool is_stopping(const Scheduler *scheduler)
{
    return scheduler->task_log->stop.status != STATUS_OK;
}

static bool is_open(const Scheduler *scheduler)
{
    return scheduler->busy > 0 || (scheduler->follower && !is_stopping(scheduler));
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
            post_order(rank, (Order){.verb = ORDER_STOP});
        }
    }
}

/* Rank 0 is served last, since it also schedules. */
static void hand_out_tasks(Scheduler *scheduler)
{
    if (stop_check() != STATUS_OK) {
        stop_everyone(scheduler);
    }
    for (int turn = 1; turn <= ranks_count() && !is_stopping(scheduler); turn++) {
        int rank = turn % ranks_count();
        RankSlot *slot = &scheduler->slots[rank];
        if (slot->owes_word || slot->is_silent) {
            continue;
        }
        QueuedTask *item = task_queue_take(scheduler->queue);
        if (!item) {
            break;
        }
        *slot = (RankSlot){.item = item, .owes_word = true};
        scheduler->busy++;
        if (rank != 0) {
            post_order(rank, (Order){.verb = ORDER_WORK, .task = item->task});
        }
    }
    pthread_cond_signal(&scheduler->changed);
}

static void count_progress(Scheduler *scheduler, RankSlot *slot, double ticks)
{
    double share = fmin(ticks / (slot->item->frames + 1.0), 1);
    scheduler->effort_done += share * slot->item->effort - slot->credit;
    slot->credit = share * slot->item->effort;
    progress_show(&scheduler->progress, scheduler->effort_done);
}

static void log_ending(const Scheduler *scheduler, const TaskRecord *record, const char *message)
{
    Bytes task = {0};
    task_describe(record->task, &scheduler->opened->shot, &task);
    if (record->status == STATUS_FAILED) {
        log_info("%s failed on rank %d: %s", task.data, record->rank, message);
    } else if (!scheduler->progress.on_terminal) {
        log_info("%s %s on rank %d after %s", task.data,
                 record->status == STATUS_OK ? "done" : "stopped", record->rank,
                 format_seconds(record->end - record->start).text);
    }
    bytes_free(&task);
}

/* The cause is this thread's message. */
static void note_failure(TaskLog *task_log, Task task)
{
    Outcome *first = task_is_export(task) ? &task_log->export_failure : &task_log->failure;
    if (task.kind < TASK_PUBLISH) {
        status_add_context("%s %d", task_is_at_seam(task) ? "seam" : "chunk", task.index);
    }
    if (first->status == STATUS_OK) {
        outcome_keep(first, STATUS_FAILED);
    }
}

static void end_task(Scheduler *scheduler, RankSlot *slot, const TaskRecord *record,
                     const char *message)
{
    TaskLog *task_log = scheduler->task_log;
    INVARIANT(slot->item->state == QUEUED_TAKEN && scheduler->busy > 0);
    if (record->status == STATUS_OK) {
        task_queue_finish(scheduler->queue, slot->item);
    }
    if (record->status != STATUS_STOPPED) {
        count_progress(scheduler, slot, INFINITY);
    }
    *slot = (RankSlot){0};
    scheduler->busy--;
    if (!record->needless) {
        RESERVE(task_log->records, task_log->capacity, task_log->count + 1);
        task_log->records[task_log->count++] = *record;
        log_ending(scheduler, record, message);
    }
    status_set_message("%s", message);
    if (record->status == STATUS_STOPPED) {
        stop_everyone(scheduler);
    } else if (record->status != STATUS_OK) {
        note_failure(task_log, record->task);
    }
    hand_out_tasks(scheduler);
}

/* What a rank says of a task that has gone to another counts for nothing. */
static void take_update(Scheduler *scheduler, int rank, const Bytes *message)
{
    RankSlot *slot = &scheduler->slots[rank];
    WorkerUpdate update;
    memcpy(&update, message->data, message->size);
    if (update.kind == UPDATE_WARNING) {
        log_warning_once("%s", update.message);
    } else if (update.kind == UPDATE_PROGRESS && slot->item) {
        count_progress(scheduler, slot, update.record.ticks);
    } else if (update.kind == UPDATE_ENDED && slot->item) {
        end_task(scheduler, slot, &update.record, update.message);
    } else if (update.kind != UPDATE_PROGRESS) {
        slot->owes_word = false;
    }
}

static void give_up_on(Scheduler *scheduler, int rank)
{
    RankSlot *slot = &scheduler->slots[rank];
    watch_describe(ranks_number(rank));
    if (!slot->item) {
        log_warning("%s, so the job goes on without it", status_message());
        return;
    }
    Bytes task = {0};
    task_describe(slot->item->task, &scheduler->opened->shot, &task);
    log_warning("%s, so %s goes to another rank", status_message(), task.data);
    bytes_free(&task);
    post_order(rank, (Order){.verb = ORDER_STOP});
    count_progress(scheduler, slot, 0);
    task_queue_put_back(scheduler->queue, slot->item);
    slot->item = NULL;
    scheduler->busy--;
}

static void look_for_silence(Scheduler *scheduler)
{
    for (int rank = 1; rank < ranks_count(); rank++) {
        RankSlot *slot = &scheduler->slots[rank];
        bool was_silent = slot->is_silent;
        slot->is_silent = watch_is_silent(ranks_number(rank));
        if (slot->is_silent && !was_silent) {
            give_up_on(scheduler, rank);
        } else if (was_silent && !slot->is_silent) {
            log_info("rank %d answers again", ranks_number(rank));
        }
    }
}

static void release_chunks(Scheduler *scheduler)
{
    const OpenShot *opened = scheduler->opened;
    int whole_through = 0;
    Status status = follower_poll(scheduler->follower, &whole_through);
    for (; scheduler->released < opened->chunk_count; scheduler->released++) {
        if (chunk_last_input(&opened->shot, &opened->chunks[scheduler->released]) > whole_through) {
            break;
        }
        task_queue_release(scheduler->queue, scheduler->released);
    }
    if (status != STATUS_OK && scheduler->task_log->failure.status == STATUS_OK) {
        outcome_keep(&scheduler->task_log->failure, status);
    }
    if (status != STATUS_OK || scheduler->released == opened->chunk_count) {
        scheduler->follower = NULL;
    }
}

static void *serve_workers(void *context)
{
    Scheduler *scheduler = context;
    Bytes message = {0};
    double opened = timer_now(), next_look = 0;
    for (bool open = true; open;) {
        pthread_mutex_lock(&scheduler->lock);
        int sender = ranks_count() > 1 ? ranks_poll(RANKS_ANY, CHANNEL_UPDATE, &message) : -1;
        if (sender >= 0) {
            take_update(scheduler, sender, &message);
        }
        if (timer_now() >= next_look) {
            next_look = timer_now() + LOOK_SECONDS;
            look_for_silence(scheduler);
            if (scheduler->follower) {
                release_chunks(scheduler);
            }
            hand_out_tasks(scheduler);
        }
        open = is_open(scheduler);
        pthread_mutex_unlock(&scheduler->lock);
        if (open && sender < 0) {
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
    count_progress(scheduler, &scheduler->slots[0], record->ticks);
    bool stopping = is_stopping(scheduler);
    pthread_mutex_unlock(&scheduler->lock);
    return stopping;
}

static void work_on_rank_0(Delivery *delivery, Scheduler *scheduler)
{
    Heartbeat heartbeat = {.context = scheduler, .beat = beat_on_rank_0};
    pthread_mutex_lock(&scheduler->lock);
    while (is_open(scheduler)) {
        if (!scheduler->slots[0].item) {
            pthread_cond_wait(&scheduler->changed, &scheduler->lock);
            continue;
        }
        Task task = scheduler->slots[0].item->task;
        pthread_mutex_unlock(&scheduler->lock);
        TaskRecord record;
        task_run(delivery, task, &heartbeat, &record);
        Outcome outcome;
        outcome_keep(&outcome, record.status);
        pthread_mutex_lock(&scheduler->lock);
        end_task(scheduler, &scheduler->slots[0], &record, outcome.message);
    }
    pthread_mutex_unlock(&scheduler->lock);
}

/* What follows the tasks is collective, so a rank that froze while idle must be found now. */
static void call_roll(Scheduler *scheduler)
{
    for (int rank = 1; rank < ranks_count(); rank++) {
        if (!scheduler->slots[rank].owes_word) {
            scheduler->slots[rank].owes_word = true;
            post_order(rank, (Order){.verb = ORDER_ANSWER});
        }
    }
    Bytes message = {0};
    double since = timer_now();
    for (int rank = 1; rank < ranks_count();) {
        int sender = ranks_poll(RANKS_ANY, CHANNEL_UPDATE, &message);
        if (sender >= 0) {
            take_update(scheduler, sender, &message);
        } else if (scheduler->slots[rank].owes_word && !scheduler->slots[rank].is_silent) {
            ranks_doze(since);
            look_for_silence(scheduler);
        } else {
            rank++;
        }
    }
    bytes_free(&message);
}

static void dismiss_workers(const Scheduler *scheduler)
{
    Bytes order = {0};
    bytes_append(&order, &(Order){.verb = ORDER_QUIT}, sizeof(Order));
    for (int rank = 1; rank < ranks_count(); rank++) {
        if (scheduler->slots[rank].owes_word || scheduler->slots[rank].is_silent) {
            bytes_append(&order, &rank, sizeof rank);
            watch_dismiss(ranks_number(rank));
        }
    }
    watch_tolerate(false);
    for (int rank = 1; rank < ranks_count(); rank++) {
        ranks_post(rank, CHANNEL_ORDER, order.data, order.size);
    }
    if (order.size > sizeof(Order)) {
        ranks_leave_out((const int *)(order.data + sizeof(Order)),
                        (order.size - sizeof(Order)) / sizeof(int));
    }
    bytes_free(&order);
}

static void lead(Delivery *delivery, Scheduler *scheduler)
{
    progress_start(&scheduler->progress, delivery->reads_store ? "exporting" : "computing",
                   task_queue_effort(scheduler->queue));
    watch_tolerate(true);
    hand_out_tasks(scheduler);
    pthread_t server;
    bool has_server = ranks_count() > 1 || scheduler->follower;
    if (has_server && pthread_create(&server, NULL, serve_workers, scheduler) != 0) {
        log_info("catspaw: cannot start the scheduler's thread");
        ranks_abort();
    }
    work_on_rank_0(delivery, scheduler);
    if (has_server) {
        pthread_join(server, NULL);
    }
    call_roll(scheduler);
    dismiss_workers(scheduler);
    progress_end(&scheduler->progress);
}

void scheduler_run(Delivery *delivery, TaskQueue *queue, TaskLog *task_log, Follower *follower)
{
    if (ranks_self() != 0) {
        worker_run(delivery);
        return;
    }
    Scheduler scheduler = {PTHREAD_MUTEX_INITIALIZER,
                           PTHREAD_COND_INITIALIZER,
                           delivery->opened,
                           queue,
                           task_log,
                           follower,
                           .slots = memory_zeroed((size_t)ranks_count(), sizeof(RankSlot))};
    lead(delivery, &scheduler);
    free(scheduler.slots);
}
