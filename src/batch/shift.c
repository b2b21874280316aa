#include "batch/shift.h"

#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "batch/plan.h"
#include "batch/publish.h"
#include "batch/ranks.h"
#include "batch/resources.h"
#include "batch/shift_steps.h"
#include "batch/stop.h"
#include "pipeline/seam.h"

/* What is kept back from a time limit, for checkpoints and for ending the job. */
#define LIMIT_MARGIN_SHARE 0.1
#define LIMIT_MARGIN_SECONDS 30.0

enum {
    STALE_CAUSES_SHOWN = 8
};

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

/* Collective. */
static bool needs_publishing(const Shift *shift)
{
    const ShiftRequest *request = shift->request;
    if (request->chunks || shift->campaign.cleaned) {
        return false;
    }
    uint64_t needs =
        ranks_self() == 0 && (request->kind == SHIFT_STITCH || shift->journal.count > 0 ||
                              !survey_is_published(&shift->campaign, shift->surveys));
    ranks_sum(&needs, 1);
    if (needs == 0 && ranks_agree(survey_check_store(&shift->campaign, ranks_self(),
                                                     ranks_count())) != STATUS_OK) {
        log_info("%s", status_message());
        return true;
    }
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
    TRY(on_rank_0(shift_prepare_store, shift));
    TRY(survey_together(campaign, shift->chosen, depth, shift->surveys));
    TRY(on_rank_0(draw_up_agenda, shift));
    resources_check_binding();
    shift->startup_seconds = ranks_elapsed();
    scheduler_run(campaign, &shift->agenda, &shift->journal);
    TRY(on_rank_0(shift_judge_tasks, shift));
    if (needs_publishing(shift)) {
        shift->publishing_began = true;
        TRY(publish(campaign, &shift->publishing));
    }
    return on_rank_0(tidy_up, shift);
}

static Status begin(Shift *shift)
{
    TRY(campaign_open_together(&shift->campaign, &shift->request->shot));
    watch_for_stops(shift);
    TRY(choose_chunks(shift));
    return on_rank_0(shift_check_request, shift);
}

Status shift_work(const ShiftRequest *request)
{
    Shift shift = {.request = request};
    Status status = begin(&shift);
    if (status == STATUS_OK) {
        status = shift_report(&shift, carry_on(&shift));
    }
    campaign_free(&shift.campaign);
    agenda_free(&shift.agenda);
    journal_free(&shift.journal);
    free(shift.chosen);
    free(shift.redone);
    free(shift.surveys);
    return status;
}
