#include "batch/scheduler.h"

#include <math.h>
#include <pthread.h>
#include <stddef.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "batch/progress.h"
#include "batch/ranks.h"
#include "batch/stop.h"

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
} News;

typedef struct {
    Item *item;    /* NULL while the rank is free */
    double credit; /* the part of the item's effort that the bar has counted */
} Seat;

/* The lock covers all of it, and every call into MPI on rank 0. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    Agenda *agenda;
    Journal *journal;
    Seat *seats;
    int busy;
    Progress progress;
    double effort_done;
} Desk;

void journal_add(Journal *journal, const TaskRecord *record)
{
    RESERVE(journal->records, journal->capacity, journal->count + 1);
    journal->records[journal->count++] = *record;
}

void journal_free(Journal *journal)
{
    free(journal->records);
    *journal = (Journal){0};
}

static void send_order(int rank, Order order)
{
    ranks_send(rank, CHANNEL_ORDER, &order, sizeof order);
}

static bool is_stopping(const Desk *desk)
{
    return desk->journal->stop.status != STATUS_OK;
}

/* The cause is this thread's message. */
static void stop_everyone(Desk *desk)
{
    if (is_stopping(desk)) {
        return;
    }
    outcome_keep(&desk->journal->stop, STATUS_STOPPED);
    for (int rank = 1; rank < ranks_count(); rank++) {
        if (desk->seats[rank].item) {
            send_order(rank, (Order){.verb = ORDER_STOP});
        }
    }
}

static void heed_stop_request(Desk *desk)
{
    if (stop_check() != STATUS_OK) {
        stop_everyone(desk);
    }
}

/* Rank 0 is served last, since it has the desk to mind as well. */
static void hand_out_tasks(Desk *desk)
{
    heed_stop_request(desk);
    for (int turn = 1; turn <= ranks_count() && !is_stopping(desk); turn++) {
        int rank = turn % ranks_count();
        if (desk->seats[rank].item) {
            continue;
        }
        desk->seats[rank] = (Seat){.item = agenda_take(desk->agenda)};
        if (!desk->seats[rank].item) {
            break;
        }
        desk->busy++;
        if (rank != 0) {
            send_order(rank, (Order){.verb = ORDER_WORK, .task = desk->seats[rank].item->task});
        }
    }
    pthread_cond_signal(&desk->changed);
}

static void count_progress(Desk *desk, const TaskRecord *record, bool ended)
{
    Seat *seat = &desk->seats[record->rank];
    double share = ended ? 1 : fmin(record->ticks / (seat->item->frames + 1.0), 1);
    desk->effort_done += share * seat->item->effort - seat->credit;
    seat->credit = share * seat->item->effort;
    progress_show(&desk->progress, desk->effort_done);
}

static void log_ending(const Desk *desk, const TaskRecord *record, const char *message)
{
    const char *kind =
        record->task.kind == TASK_WAVES ? "waves of chunk" : task_kind_name(record->task.kind);
    if (record->status == STATUS_FAILED) {
        log_info("%s %d (frames %d-%d) failed on rank %d: %s", kind, record->task.index,
                 record->first, record->last, record->rank, message);
    } else if (!desk->progress.on_terminal) {
        log_info("%s %d (frames %d-%d) %s on rank %d after %s", kind, record->task.index,
                 record->first, record->last, record->status == STATUS_OK ? "done" : "stopped",
                 record->rank, figure_seconds(record->end - record->start).text);
    }
}

static void end_task(Desk *desk, const TaskRecord *record, const char *message)
{
    Seat *seat = &desk->seats[record->rank];
    if (record->status == STATUS_OK) {
        seat->item->state = ITEM_DONE;
    }
    if (record->status != STATUS_STOPPED) {
        count_progress(desk, record, true);
    }
    seat->item = NULL;
    desk->busy--;
    if (!record->needless) {
        journal_add(desk->journal, record);
        log_ending(desk, record, message);
    }
    status_set_message("%s", message);
    if (record->status == STATUS_STOPPED) {
        stop_everyone(desk);
    } else if (record->status != STATUS_OK && desk->journal->failure.status == STATUS_OK) {
        status_add_context("%s %d", record->task.kind == TASK_SEAM ? "seam" : "chunk",
                           record->task.index);
        outcome_keep(&desk->journal->failure, record->status);
    }
    hand_out_tasks(desk);
}

static void take_news(Desk *desk, const Bytes *message)
{
    News news;
    memcpy(&news, message->data, message->size);
    if (news.ended) {
        end_task(desk, &news.record, news.message);
    } else {
        count_progress(desk, &news.record, false);
    }
}

static void *mind_desk(void *context)
{
    Desk *desk = context;
    Bytes message = {0};
    double opened = timer_now();
    for (bool open = true; open;) {
        pthread_mutex_lock(&desk->lock);
        bool heard = ranks_poll(RANKS_ANY, CHANNEL_NEWS, &message) >= 0;
        if (heard) {
            take_news(desk, &message);
        }
        heed_stop_request(desk);
        open = desk->busy > 0;
        pthread_mutex_unlock(&desk->lock);
        if (open && !heard) {
            ranks_doze(opened);
        }
    }
    bytes_free(&message);
    return NULL;
}

static bool beat_at_desk(void *context, const TaskRecord *record)
{
    Desk *desk = context;
    pthread_mutex_lock(&desk->lock);
    count_progress(desk, record, false);
    bool stopping = is_stopping(desk);
    pthread_mutex_unlock(&desk->lock);
    return stopping;
}

static void work_at_desk(const Campaign *campaign, Desk *desk)
{
    Pulse pulse = {.context = desk, .beat = beat_at_desk};
    pthread_mutex_lock(&desk->lock);
    while (desk->busy > 0) {
        if (!desk->seats[0].item) {
            pthread_cond_wait(&desk->changed, &desk->lock);
            continue;
        }
        Task task = desk->seats[0].item->task;
        pthread_mutex_unlock(&desk->lock);
        TaskRecord record;
        task_run(campaign, task, &pulse, &record);
        Outcome outcome;
        outcome_keep(&outcome, record.status);
        pthread_mutex_lock(&desk->lock);
        end_task(desk, &record, outcome.message);
    }
    pthread_mutex_unlock(&desk->lock);
}

static void lead(const Campaign *campaign, Agenda *agenda, Journal *journal)
{
    Desk desk = {.lock = PTHREAD_MUTEX_INITIALIZER,
                 .changed = PTHREAD_COND_INITIALIZER,
                 .agenda = agenda,
                 .journal = journal,
                 .seats = memory_zeroed((size_t)ranks_count(), sizeof(Seat))};
    progress_start(&desk.progress, "computing", agenda_effort(agenda));
    hand_out_tasks(&desk);
    pthread_t clerk;
    bool has_clerk = ranks_count() > 1;
    if (has_clerk && pthread_create(&clerk, NULL, mind_desk, &desk) != 0) {
        log_info("catspaw: cannot start the scheduler's thread");
        ranks_abort();
    }
    work_at_desk(campaign, &desk);
    if (has_clerk) {
        pthread_join(clerk, NULL);
    }
    for (int rank = 1; rank < ranks_count(); rank++) {
        send_order(rank, (Order){.verb = ORDER_QUIT});
    }
    progress_end(&desk.progress);
    free(desk.seats);
}

typedef struct {
    Bytes inbox;
    double next_news;
} Worker;

static void send_news(const TaskRecord *record, bool ended)
{
    News news = {.ended = ended, .record = *record};
    size_t length = ended && record->status != STATUS_OK ? strlen(status_message()) : 0;
    memcpy(news.message, status_message(), length);
    ranks_send(0, CHANNEL_NEWS, &news, offsetof(News, message) + length + 1);
}

static bool beat_from_afar(void *context, const TaskRecord *record)
{
    Worker *worker = context;
    if (timer_now() >= worker->next_news) {
        /* However many ranks there are, rank 0 hears from them at most 100 times a second. */
        worker->next_news = timer_now() + 0.1 + 0.01 * ranks_count();
        send_news(record, false);
    }
    /* The only order that comes during a task is to stop. */
    return ranks_poll(0, CHANNEL_ORDER, &worker->inbox) >= 0;
}

static void follow_orders(const Campaign *campaign)
{
    Worker worker = {0};
    Pulse pulse = {.context = &worker, .beat = beat_from_afar};
    for (Order order = {0}; order.verb != ORDER_QUIT;) {
        ranks_receive(0, CHANNEL_ORDER, &worker.inbox);
        memcpy(&order, worker.inbox.data, sizeof order);
        if (order.verb == ORDER_WORK) {
            TaskRecord record;
            task_run(campaign, order.task, &pulse, &record);
            send_news(&record, true);
        }
    }
    bytes_free(&worker.inbox);
}

void scheduler_run(const Campaign *campaign, Agenda *agenda, Journal *journal)
{
    if (ranks_self() == 0) {
        lead(campaign, agenda, journal);
    } else {
        follow_orders(campaign);
    }
}
