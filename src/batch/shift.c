#include "batch/shift.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/disk.h"
#include "base/log.h"
#include "base/memory.h"
#include "batch/plan.h"
#include "batch/progress.h"
#include "batch/publish.h"
#include "batch/ranks.h"
#include "batch/resources.h"
#include "batch/stop.h"
#include "batch/survey.h"
#include "batch/timings.h"
#include "pipeline/seam.h"

/* What is kept back from a time limit, for checkpoints and for ending the job. */
#define LIMIT_MARGIN_SHARE 0.1
#define LIMIT_MARGIN_SECONDS 30.0

enum {
    STALE_CAUSES_SHOWN = 8
};

static const char *const command_names[] = {"run", "stitch", "rewave"};

typedef struct {
    const ShiftRequest *request;
    Campaign campaign;
    bool *chosen, *redone; /* for each chunk */
    ChunkSurvey *surveys;
    Agenda agenda; /* rank 0's, as is the journal */
    Journal journal;
    bool publishing_began;
    TaskRecord publishing;
    double startup_seconds;
} Shift;

/* Collective. Rank 0 takes a step, and every rank learns how it went. */
static Status on_rank_0(Status (*step)(Shift *), Shift *shift)
{
    return ranks_agree(ranks_self() == 0 ? step(shift) : STATUS_OK);
}

static void watch_for_stops(const Shift *shift)
{
    double limit = shift->request->time_limit;
    if (limit > 0) {
        double margin = fmin(LIMIT_MARGIN_SHARE * limit, LIMIT_MARGIN_SECONDS);
        stop_at(timer_now() - ranks_elapsed() + limit - margin);
    }
    char *stop_file = campaign_stop_file(&shift->campaign);
    /* Rank 0 passes a stop on, so the others can spare the file system. */
    stop_watch_file(stop_file, ranks_self() == 0 ? 0.05 : 1 + 0.01 * ranks_count());
    free(stop_file);
}

static Status choose_chunks(Shift *shift)
{
    const ShiftRequest *request = shift->request;
    int count = shift->campaign.chunk_count;
    shift->chosen = memory_zeroed((size_t)count, sizeof(bool));
    shift->redone = memory_zeroed((size_t)count, sizeof(bool));
    shift->surveys = memory_zeroed((size_t)count, sizeof(ChunkSurvey));
    agenda_init(&shift->agenda, count);
    if (request->chunks) {
        TRY(plan_parse_list(request->chunks, shift->chosen, count));
    }
    if (request->redo) {
        TRY(plan_parse_list(request->redo, shift->redone, count));
        shift->campaign.cleaned = false;
    }
    for (int i = 0; i < count; i++) {
        shift->chosen[i] = shift->chosen[i] || shift->redone[i] || !request->chunks;
    }
    return STATUS_OK;
}

static double chosen_share(const Shift *shift)
{
    int count = 0;
    for (int i = 0; i < shift->campaign.chunk_count; i++) {
        count += shift->chosen[i];
    }
    return (double)count / shift->campaign.chunk_count;
}

/* Publishing replaces the file, so a slip in output.store must not cost the user another one. */
static Status check_destinations(const Shift *shift)
{
    const char *store = shift->campaign.shot.output.store;
    struct stat about;
    if (stat(store, &about) == 0 && !S_ISREG(about.st_mode)) {
        return status_usage("output.store must name a file, and %s is not one", store);
    }
    const char *timings = shift->request->timings_path;
    if (!timings) {
        return STATUS_OK;
    }
    if (stat(timings, &about) == 0 && !S_ISREG(about.st_mode)) {
        return status_usage("--timings must name a file, and %s is not one", timings);
    }
    char *folder = disk_folder_of(timings);
    Status status = disk_make_folders(folder);
    free(folder);
    return status;
}

/* Removes the chunks to redo, and the seams that depend on them. */
static Status remove_redone(const Shift *shift)
{
    const Campaign *campaign = &shift->campaign;
    const char *store = campaign->shot.output.store;
    int last_redone = -1;
    bool seam_goes = false;
    for (int i = 0; i < campaign->chunk_count; i++) {
        if (shift->redone[i]) {
            last_redone = i;
            TRY(parts_remove(store, PART_CHECKPOINT, i));
            TRY(parts_remove(store, PART_SURFACE, i));
            TRY(parts_remove(store, PART_WAVES, i));
        }
        if (last_redone >= 0 && campaign_has_seam(campaign, i)) {
            SeamInputs inputs = seam_inputs(&campaign->shot, campaign->chunks, i);
            seam_goes = last_redone >= inputs.from_chunk || (inputs.chained && seam_goes);
            TRY(seam_goes ? parts_remove(store, PART_SEAM, i) : STATUS_OK);
        }
    }
    return STATUS_OK;
}

static void log_assumptions(const Bytes *lines)
{
    for (size_t at = 0; at < lines->size;) {
        size_t length = strcspn(lines->data + at, "\n");
        log_info("assumed %.*s", (int)length, lines->data + at);
        at += length + 1;
    }
}

/* Everything that can refuse the request comes before anything is removed. */
static Status check_request(Shift *shift)
{
    static const Scope renewed[] = {
        [SHIFT_RUN] = SCOPE_NONE, [SHIFT_STITCH] = SCOPE_STITCH, [SHIFT_REWAVE] = SCOPE_WAVES};
    const ShiftRequest *request = shift->request;
    const Campaign *campaign = &shift->campaign;
    TRY(campaign_check_changes(campaign, &request->shot, renewed[request->kind]));
    TRY(check_destinations(shift));
    if (campaign->cleaned) {
        return STATUS_OK;
    }
    log_assumptions(&campaign->assumed);
    if (request->redo) {
        TRY(outcome_raise(&campaign->cache_outcome));
    }
    if (request->kind == SHIFT_RUN && !campaign->resumed) {
        TRY(resources_check(campaign, chosen_share(shift), !request->chunks));
    }
    return STATUS_OK;
}

static Status prepare_store(Shift *shift)
{
    const Campaign *campaign = &shift->campaign;
    const char *store = campaign->shot.output.store;
    if (campaign->cleaned || (shift->request->kind != SHIFT_RUN && !campaign->resumed)) {
        return STATUS_OK;
    }
    /* --fresh and --redo take effect even if a stop has come, so that a plain run carries on. */
    uint64_t freed = 0;
    TRY(shift->request->shot.fresh ? parts_remove_all(store, false, &freed) : STATUS_OK);
    TRY(remove_redone(shift));
    parts_sweep(store);
    Bytes yaml = {0};
    shot_dump(&campaign->shot, &yaml);
    Status status = parts_write_plan(store, &yaml);
    bytes_free(&yaml);
    return status;
}

static Status add_chunk_task(Shift *shift, int chunk, int *stale_count)
{
    const Campaign *campaign = &shift->campaign;
    const ChunkSurvey *survey = &shift->surveys[chunk];
    ShiftKind kind = shift->request->kind;
    if (kind != SHIFT_REWAVE && survey->state == CHUNK_STALE &&
        ++*stale_count <= STALE_CAUSES_SHOWN) {
        survey_chunk(campaign, chunk, SURVEY_EVERY_BYTE);
        log_info("chunk %d is stale: %s", chunk, status_message());
    }
    if (survey->has_surface && kind != SHIFT_STITCH) {
        agenda_add(&shift->agenda, campaign, (Task){TASK_WAVES, chunk});
    } else if (kind == SHIFT_RUN) {
        TRY(outcome_raise(&campaign->cache_outcome));
        agenda_add(&shift->agenda, campaign, (Task){TASK_CHUNK, chunk});
    }
    return STATUS_OK;
}

static Status draw_up_agenda(Shift *shift)
{
    const Campaign *campaign = &shift->campaign;
    int stale_count = 0;
    bool whole = !shift->request->chunks && !campaign->cleaned;
    for (int i = 0; i < campaign->chunk_count; i++) {
        if (shift->surveys[i].state == CHUNK_DONE) {
            shift->agenda.chunks[i].state = ITEM_DONE;
        } else if (shift->chosen[i]) {
            TRY(add_chunk_task(shift, i, &stale_count));
        }
        whole = whole && shift->agenda.chunks[i].state != ITEM_ABSENT;
    }
    /* Each seam finds out for itself whether it still holds, which spreads that over the ranks. */
    for (int i = 0; whole && i < campaign->chunk_count; i++) {
        if (campaign_has_seam(campaign, i)) {
            agenda_add(&shift->agenda, campaign, (Task){TASK_SEAM, i});
        }
    }
    if (!campaign->cleaned && (whole || shift->chosen[0])) {
        seam_warn(&campaign->shot, campaign->chunks, campaign->chunk_count);
    }
    return STATUS_OK;
}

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

static Status judge_tasks(Shift *shift)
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
        status_set_message("%s\nNot done: chunk%s %s.", status_message(), left > 1 ? "s" : "",
                           list.data);
    }
    bytes_free(&list);
    return status;
}

/* Collective. */
static bool needs_publishing(const Shift *shift)
{
    const ShiftRequest *request = shift->request;
    uint64_t needs = ranks_self() == 0 && !request->chunks && !shift->campaign.cleaned &&
                     (request->kind == SHIFT_STITCH || shift->journal.count > 0 ||
                      !survey_is_published(&shift->campaign, shift->surveys));
    ranks_sum(&needs, 1);
    return needs > 0;
}

static Status tidy_up(Shift *shift)
{
    const Campaign *campaign = &shift->campaign;
    if (shift->request->chunks) {
        if (shift->journal.count == 0) {
            log_info("nothing to do: those chunks are done");
        }
        return STATUS_OK;
    }
    parts_sweep(campaign->shot.output.store);
    if (shift->publishing_began) {
        return STATUS_OK;
    }
    log_info("nothing to do: %s is complete and up to date", campaign->shot.output.store);
    return publish_refresh_xdmf(campaign);
}

/* Collective. */
static Status carry_on(Shift *shift)
{
    const Campaign *campaign = &shift->campaign;
    SurveyDepth depth =
        shift->request->kind == SHIFT_REWAVE ? SURVEY_TRUST_SURFACE : SURVEY_EVERY_BYTE;
    TRY(on_rank_0(prepare_store, shift));
    TRY(survey_together(campaign, shift->chosen, depth, shift->surveys));
    TRY(on_rank_0(draw_up_agenda, shift));
    resources_check_binding();
    shift->startup_seconds = ranks_elapsed();
    scheduler_run(campaign, &shift->agenda, &shift->journal);
    TRY(on_rank_0(judge_tasks, shift));
    if (needs_publishing(shift)) {
        shift->publishing_began = true;
        TRY(publish(campaign, &shift->publishing));
    }
    return on_rank_0(tidy_up, shift);
}

/* Adds to the message the commands that do what is left. */
static void advise(const Shift *shift, Status status)
{
    const ShiftRequest *request = shift->request;
    Bytes list = {0};
    Bytes text = {0};
    bool chunks_left = list_unfinished(shift, &list) > 0 && shift->startup_seconds > 0;
    /* Only `run` mends a chunk. */
    ShiftKind kind = status == STATUS_STOPPED ? request->kind : SHIFT_RUN;
    bytes_printf(&text, "To do just what is left:\n    ");
    shot_request_print(&request->shot, command_names[kind], &text);
    if (chunks_left && !request->chunks && status == STATUS_FAILED) {
        bytes_printf(&text, "\nor those chunks alone, with no stitch:\n    ");
        shot_request_print(&request->shot, command_names[kind], &text);
    }
    if (request->chunks || (chunks_left && status == STATUS_FAILED)) {
        bytes_printf(&text, " --chunks %s", list.data);
    }
    status_set_message("%s\n%s", status_message(), text.data);
    bytes_free(&list);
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

/* Collective. */
static Status report(const Shift *shift, Status status)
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

static Status begin(Shift *shift)
{
    TRY(campaign_open_together(&shift->campaign, &shift->request->shot));
    watch_for_stops(shift);
    TRY(choose_chunks(shift));
    return on_rank_0(check_request, shift);
}

Status shift_work(const ShiftRequest *request)
{
    Shift shift = {.request = request};
    Status status = begin(&shift);
    if (status == STATUS_OK) {
        status = report(&shift, carry_on(&shift));
    }
    campaign_free(&shift.campaign);
    agenda_free(&shift.agenda);
    journal_free(&shift.journal);
    free(shift.chosen);
    free(shift.redone);
    free(shift.surveys);
    return status;
}
