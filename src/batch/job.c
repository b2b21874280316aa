#include "batch/job.h"

#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "batch/job_steps.h"
#include "batch/publish.h"
#include "batch/resources.h"
#include "plan/plan.h"
#include "plan/seam_plan.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "store/upgrade.h"

/* What is kept back from a time limit, for checkpoints and for ending the job. */
#define LIMIT_MARGIN_SHARE 0.1
#define LIMIT_MARGIN_SECONDS 30.0

enum {
    STALE_CAUSES_SHOWN = 8
};

/* Collective. Rank 0 takes a step, and every rank learns how it went. */
static Status on_rank_0(Status (*step)(Job *), Job *job)
{
    return ranks_agree(ranks_self() == 0 ? step(job) : STATUS_OK);
}

static void watch_for_stops(const Job *job)
{
    double limit = job->request->time_limit;
    if (limit > 0) {
        double margin = fmin(LIMIT_MARGIN_SHARE * limit, LIMIT_MARGIN_SECONDS);
        stop_at(timer_now() - ranks_elapsed() + limit - margin);
    }
    char *stop_file = open_shot_stop_file(&job->opened);
    /* Rank 0 passes a stop on, so the others can spare the file system. */
    stop_watch_file(stop_file, ranks_self() == 0 ? 0.05 : 1 + 0.01 * ranks_count());
    free(stop_file);
}

static Status choose_chunks(Job *job)
{
    const JobRequest *request = job->request;
    int count = job->opened.chunk_count;
    job->chosen = memory_zeroed((size_t)count, sizeof(bool));
    job->redone = memory_zeroed((size_t)count, sizeof(bool));
    job->statuses = memory_zeroed((size_t)count, sizeof(ChunkStatus));
    task_queue_init(&job->queue, count);
    if (request->chunks) {
        TRY(plan_parse_list(request->chunks, job->chosen, count));
    }
    if (request->redo) {
        TRY(plan_parse_list(request->redo, job->redone, count));
        job->opened.cleaned = false;
    }
    for (int i = 0; i < count; i++) {
        job->chosen[i] = job->chosen[i] || job->redone[i] || !request->chunks;
    }
    return STATUS_OK;
}

static Status add_chunk_task(Job *job, int chunk, int *stale_count)
{
    const OpenShot *opened = &job->opened;
    const ChunkStatus *found = &job->statuses[chunk];
    JobKind kind = job->request->kind;
    if (kind != JOB_REWAVE && found->state == CHUNK_STALE && ++*stale_count <= STALE_CAUSES_SHOWN) {
        chunk_status(opened, chunk, CHECK_EVERY_BYTE);
        log_info("chunk %d is stale: %s", chunk, status_message());
    }
    if (kind == JOB_STITCH && found->state == CHUNK_STALE) {
        parts_record_doubt(opened->shot.output.store, chunk);
    }
    StageSet missing = shot_stages(&opened->shot) & ~(StageSet)found->sound;
    if (!stage_is_in(missing, STAGE_SURFACE) && kind != JOB_STITCH) {
        TRY(missing & stages_of_kind(STAGE_OWN_POINTS) ? outcome_raise(&opened->cache_outcome)
                                                       : STATUS_OK);
        task_queue_add(&job->queue, opened, (Task){TASK_STAGES, chunk, missing});
    } else if (kind == JOB_RUN) {
        TRY(outcome_raise(&opened->cache_outcome));
        task_queue_add(&job->queue, opened, (Task){.kind = TASK_CHUNK, .index = chunk});
    }
    return STATUS_OK;
}

static Status queue_tasks(Job *job)
{
    const OpenShot *opened = &job->opened;
    int stale_count = 0;
    bool whole = !job->request->chunks && !opened->cleaned;
    for (int i = 0; i < opened->chunk_count; i++) {
        if (job->statuses[i].state == CHUNK_DONE) {
            job->queue.chunks[i].state = QUEUED_DONE;
        } else if (job->chosen[i]) {
            TRY(add_chunk_task(job, i, &stale_count));
        }
        whole = whole && job->queue.chunks[i].state != QUEUED_ABSENT;
    }
    /* Each seam finds out for itself whether it still holds, which spreads that over the ranks. */
    bool matches_ahead =
        whole && upgrade_wants_matches_ahead(opened->shot.output.store, opened->chunk_count);
    for (int i = 0; whole && i < opened->chunk_count; i++) {
        if (open_shot_has_seam(opened, i) && matches_ahead) {
            task_queue_add(&job->queue, opened, (Task){.kind = TASK_MATCH, .index = i});
        }
        if (open_shot_has_seam(opened, i)) {
            task_queue_add(&job->queue, opened, (Task){.kind = TASK_SEAM, .index = i});
        }
    }
    if (!opened->cleaned && (whole || job->chosen[0])) {
        seam_warn(&opened->shot, opened->chunks, opened->chunk_count);
    }
    return STATUS_OK;
}

/* Collective. */
static bool needs_publishing(const Job *job)
{
    const JobRequest *request = job->request;
    if (request->chunks || job->opened.cleaned) {
        return false;
    }
    uint64_t needs = ranks_self() == 0 && (request->kind == JOB_STITCH || job->task_log.count > 0 ||
                                           !chunk_status_is_published(&job->opened, job->statuses));
    ranks_sum(&needs, 1);
    if (needs == 0 && ranks_agree(chunk_status_check_store(&job->opened, ranks_self(),
                                                           ranks_count())) != STATUS_OK) {
        log_info("%s", status_message());
        return true;
    }
    return needs > 0;
}

static Status clean_up(Job *job)
{
    const OpenShot *opened = &job->opened;
    if (job->request->chunks) {
        if (job->task_log.count == 0) {
            log_info("nothing to do: those chunks are done");
        }
        return STATUS_OK;
    }
    /* A rival job, or a kill just after a chunk's end, can leave one beside finished parts. */
    for (int i = 0; i < opened->chunk_count; i++) {
        parts_remove(opened->shot.output.store, PART_CHECKPOINT, i);
    }
    parts_sweep(opened->shot.output.store);
    if (job->publishing_began) {
        return STATUS_OK;
    }
    log_info("nothing to do: %s is complete and up to date", opened->shot.output.store);
    return publish_refresh_xdmf(opened);
}

/* Collective. */
static Status do_work(Job *job)
{
    const OpenShot *opened = &job->opened;
    CheckDepth depth = job->request->kind == JOB_REWAVE ? CHECK_TRUSTING_SURFACE : CHECK_EVERY_BYTE;
    TRY(on_rank_0(job_prepare_store, job));
    TRY(chunk_status_gather(opened, job->chosen, depth, job->statuses));
    TRY(on_rank_0(queue_tasks, job));
    resources_check_binding();
    job->startup_seconds = ranks_elapsed();
    job->startup_critical_seconds = serial_work_in_all(job->startup_seconds).critical_seconds;
    scheduler_run(opened, &job->queue, &job->task_log);
    TRY(on_rank_0(job_judge_tasks, job));
    if (needs_publishing(job)) {
        job->publishing_began = true;
        TRY(publish(opened, &job->publishing));
    }
    return on_rank_0(clean_up, job);
}

static Status begin(Job *job)
{
    TRY(open_shot_load_together(&job->opened, &job->request->shot));
    watch_for_stops(job);
    TRY(choose_chunks(job));
    return on_rank_0(job_check_request, job);
}

Status job_run(const JobRequest *request)
{
    Job job = {.request = request};
    Status status = begin(&job);
    if (status == STATUS_OK) {
        status = job_report(&job, do_work(&job));
    }
    open_shot_free(&job.opened);
    task_queue_free(&job.queue);
    task_log_free(&job.task_log);
    free(job.chosen);
    free(job.redone);
    free(job.statuses);
    return status;
}
