#include "base/log.h"
#include "base/memory.h"
#include "batch/plan.h"
#include "batch/progress.h"
#include "batch/ranks.h"
#include "batch/shift_steps.h"
#include "batch/timings.h"

/* In characters, so that a message keeps room for the commands at its end. */
enum {
    LONGEST_CAUSE = 700,
    LONGEST_LIST = 200
};

static const char *const command_names[] = {"run", "stitch", "rewave"};

/* Lists the chosen chunks that are not done, and counts them. */
static int list_unfinished(const Shift *shift, Bytes *list)
{
    int count = shift->campaign.chunk_count;
    bool *left = memory_zeroed((size_t)count, sizeof(bool));
    int left_count = 0;
    for (int i = 0; i < count; i++) {
        left[i] = shift->chosen[i] && shift->agenda.chunks[i].state != ITEM_DONE;
        left_count += left[i];
    }
    plan_print_list(left, count, 0, list);
    free(left);
    return left_count;
}

static bool was_cut_short(const Shift *shift)
{
    bool cut = false;
    for (int i = 0; i < shift->campaign.chunk_count; i++) {
        cut = cut || shift->agenda.chunks[i].state == ITEM_WAITING;
    }
    for (size_t i = 0; i < shift->journal.count; i++) {
        cut = cut || shift->journal.records[i].status == STATUS_STOPPED;
    }
    return cut;
}

Status shift_judge_tasks(Shift *shift)
{
    const Journal *journal = &shift->journal;
    Bytes list = {0};
    int left = list_unfinished(shift, &list);
    Status status = STATUS_OK;
    /* A stop outranks a failure if it left work undone: the job should be submitted again. */
    if (journal->failure.status != STATUS_OK && !was_cut_short(shift)) {
        status = outcome_raise(&journal->failure);
    } else if (journal->stop.status != STATUS_OK && (left > 0 || !shift->request->chunks)) {
        status = outcome_raise(&journal->stop);
    } else if (left > 0) {
        status = status_fail("cannot %s with chunks missing", command_names[shift->request->kind]);
    }
    if (left > 0) {
        status_set_message("%.*s\nNot done: chunk%s %.*s%s.", LONGEST_CAUSE, status_message(),
                           left > 1 ? "s" : "", LONGEST_LIST, list.data,
                           list.size > LONGEST_LIST ? ".." : "");
    }
    bytes_free(&list);
    return status;
}

/* Adds to the message the commands that do what is left. */
static void advise(const Shift *shift, Status status)
{
    const ShiftRequest *request = shift->request;
    Bytes list = {0};
    Bytes chosen = {0};
    plan_print_list(shift->chosen, shift->campaign.chunk_count, 0, &chosen);
    Bytes text = {0};
    bool chunks_left = shift->startup_seconds > 0 && list_unfinished(shift, &list) > 0 &&
                       list.size <= LONGEST_LIST;
    /* Only `run` mends a chunk. */
    ShiftKind kind = status == STATUS_STOPPED ? request->kind : SHIFT_RUN;
    bytes_printf(&text, "To do just what is left:\n    ");
    shot_request_print(&request->shot, command_names[kind], &text);
    if (chunks_left && !request->chunks && status == STATUS_FAILED) {
        bytes_printf(&text, "\nor those chunks alone, with no stitch:\n    ");
        shot_request_print(&request->shot, command_names[kind], &text);
    }
    if (request->chunks || (chunks_left && status == STATUS_FAILED)) {
        bytes_printf(&text, " --chunks %s", chunks_left ? list.data : chosen.data);
    }
    status_set_message("%s\n%s", status_message(), text.data);
    bytes_free(&list);
    bytes_free(&chosen);
    bytes_free(&text);
}

static void log_summary(const Shift *shift, const Timings *timings)
{
    const Campaign *campaign = &shift->campaign;
    timings_log_table(timings);
    if (timings->total.frames > 0) {
        log_info("computed %llu frames of %.0f points on average, %.3g points a second",
                 (unsigned long long)timings->total.frames,
                 (double)timings->total.points / (double)timings->total.frames,
                 (double)timings->total.points / timings->wall_seconds);
    }
    if (shift->publishing_began) {
        log_info("published %s: frames %d-%d, after %s on %d rank%s of %d thread%s",
                 campaign->shot.output.store, campaign->shot.input.frames.first,
                 campaign->shot.input.frames.last, figure_seconds(timings->wall_seconds).text,
                 ranks_count(), ranks_count() > 1 ? "s" : "", timings->ranks[0].threads,
                 timings->ranks[0].threads > 1 ? "s" : "");
    }
}

Status shift_report(const Shift *shift, Status status)
{
    const ShiftRequest *request = shift->request;
    if (ranks_self() == 0 && status != STATUS_OK) {
        advise(shift, status);
    }
    Outcome outcome;
    outcome_keep(&outcome, status);
    Timings timings = {.campaign = &shift->campaign,
                       .journal = &shift->journal,
                       .command = command_names[request->kind],
                       .status = status,
                       .startup_seconds = shift->startup_seconds};
    timings_gather(&timings, shift->publishing_began ? &shift->publishing : NULL);
    if (ranks_self() == 0 && status == STATUS_OK &&
        (shift->journal.count > 0 || shift->publishing_began)) {
        log_summary(shift, &timings);
    }
    if (ranks_self() == 0 && request->timings_path &&
        timings_write(&timings, request->timings_path) != STATUS_OK) {
        log_warning("%s", status_message());
    }
    timings_free(&timings);
    return outcome_raise(&outcome);
}
