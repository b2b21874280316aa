/* The two tasks at a seam: its match, and then the later stages across it. */
#include "base/memory.h"
#include "batch/part_source.h"
#include "batch/running_task.h"
#include "pipeline/seam.h"
#include "pipeline/seam_match.h"
#include "plan/seam_plan.h"
#include "shot/shot_stages.h"
#include "store/parts/part_frames.h"
#include "store/upgrade.h"

static Status put_blended(void *context, int frame, StageSet stages, const StageFrame *frames)
{
    (void)stages;
    const RunningTask *run = context;
    SurfaceFrame difference = stage_frame_as_surface(&frames[STAGE_SURFACE]);
    return part_put_points(run->writers[STAGE_SURFACE],
                           block_named(BLOCK_BLENDED, &stitch_stage, frame), &difference);
}

static Status write_match(RunningTask *run, PartSpan *span, uint64_t key, SeamMatch *match)
{
    const OpenShot *opened = run->opened;
    FrameSource source = part_span_source(span);
    FrameSink sink = {.context = run, .put = put_blended, .tick = task_tick};
    TRY(seam_match(&opened->shot, opened->chunks, run->chunk->index, &source, &sink, match,
                   &run->record->report));
    double since = timer_now();
    PartWriter *writer = run->writers[STAGE_SURFACE];
    TRY(part_put_renames(writer, &match->renames));
    TRY(part_put_points(writer, block_named(BLOCK_OFFSETS, &stitch_stage, 0),
                        &seam_blend_offsets(match->blend)->points));
    PartHeader header = task_header(run, key);
    header.earlier = match->earlier;
    header.later = match->later;
    header.kept = match->kept;
    TRY(part_writer_commit(writer, &header));
    timer_lap(&run->record->report.times, PHASE_WRITE, &since);
    return STATUS_OK;
}

static uint64_t match_key(const PartSpan *span, int seam)
{
    const ChunkParts *before = part_span_at(span, seam - 1);
    ChunkDigests earlier = chunk_parts_digests(before),
                 later = chunk_parts_digests(part_span_at(span, seam));
    const Part *followed = before->of[PART_MATCH];
    return key_of_match(&span->opened->shot, span->opened->chunks, seam, &earlier, &later,
                        followed ? part_header(followed)->digest : 0);
}

/* Opens a seam's match, and first makes it unless it is there and sound. */
static Status open_match(const RunningTask *task, PartSpan *span, int seam)
{
    const char *store = task->opened->shot.output.store;
    uint64_t key = match_key(span, seam);
    Part **part = &part_span_at(span, seam)->of[PART_MATCH];
    if (parts_open_keyed(part, store, PART_MATCH, seam, key) == STATUS_OK &&
        part_check(*part) == STATUS_OK) {
        return STATUS_OK;
    }
    part_close(*part);
    *part = NULL;
    RunningTask run = *task;
    run.chunk = &task->opened->chunks[seam];
    run.writers[STAGE_SURFACE] = parts_create(store, PART_MATCH, seam);
    run.record->needless = false;
    SeamMatch match = {0};
    Status status = write_match(&run, span, key, &match);
    seam_match_free(&match);
    part_writer_free(run.writers[STAGE_SURFACE]);
    TRY(status);
    parts_await(store, PART_MATCH, seam);
    return parts_open_keyed(part, store, PART_MATCH, seam, key);
}

static Status match_in(RunningTask *run, PartSpan *span)
{
    const OpenShot *opened = run->opened;
    const char *store = opened->shot.output.store;
    int seam = run->chunk->index;
    TRY(part_span_open(span, opened, seam - 1, seam, stage_bit(STAGE_SURFACE)));
    if (seam_match_plan(&opened->shot, opened->chunks, seam).follows) {
        parts_await(store, PART_MATCH, seam - 1);
        TRY(parts_open(&span->parts->of[PART_MATCH], store, PART_MATCH, seam - 1));
    }
    run->record->needless = true;
    return open_match(run, span, seam);
}

Status task_match(RunningTask *run)
{
    PartSpan span = {0};
    Status status = match_in(run, &span);
    part_span_close(&span);
    return status;
}

/* `*held` is set if the seam is there and sound, with the match that it was run over. */
static Status check_seam(RunningTask *run, PartSpan *span, uint64_t key, bool *held)
{
    int seam = run->chunk->index;
    Part *part = NULL;
    MatchPlace match = {0};
    *held = parts_open_keyed(&part, run->opened->shot.output.store, PART_SEAM, seam, key) ==
                STATUS_OK &&
            part_check(part) == STATUS_OK && upgrade_locate_match(part, &match) == STATUS_OK;
    part_close(part);
    if (*held && match.kind == PART_SEAM) {
        return STATUS_OK; /* that part has just been checked */
    }
    TRY(open_match(run, span, seam));
    *held &= match.digest == part_header(part_span_at(span, seam)->of[PART_MATCH])->digest;
    return STATUS_OK;
}

static Status write_seam(RunningTask *run, PartSpan *span, uint64_t key, StageFrame *end)
{
    const OpenShot *opened = run->opened;
    int seam = run->chunk->index;
    FrameSource source = part_span_source(span);
    FrameSink sink = {.context = run, .put = task_put, .tick = task_tick};
    TRY(seam_stitch(&opened->shot, opened->chunks, seam, &source, &sink, end,
                    &run->record->report));
    double since = timer_now();
    PartWriter *writer = run->writers[STAGE_SURFACE];
    TRY(part_put_match_digest(writer,
                              part_header(part_span_at(span, seam)->of[PART_MATCH])->digest));
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(shot_stages_of_kind(&opened->shot, STAGE_ON_SURFACE), stage)) {
            TRY(part_put_end_state(writer, stage, &end[stage]));
        }
    }
    PartHeader header = task_header(run, key);
    TRY(part_writer_commit(writer, &header));
    timer_lap(&run->record->report.times, PHASE_WRITE, &since);
    return STATUS_OK;
}

static uint64_t seam_key(const PartSpan *span, int seam)
{
    ChunkDigests *digests = memory_zeroed((size_t)seam + 1, sizeof *digests);
    for (int chunk = span->from; chunk <= seam; chunk++) {
        digests[chunk] = chunk_parts_digests(part_span_at(span, chunk));
    }
    uint64_t key = key_of_seam(&span->opened->shot, span->opened->chunks, seam, digests);
    free(digests);
    return key;
}

static Status stitch_in(RunningTask *run, PartSpan *span, StageFrame *end)
{
    const OpenShot *opened = run->opened;
    const Shot *shot = &opened->shot;
    int seam = run->chunk->index;
    SeamInputs inputs = seam_inputs(shot, opened->chunks, seam);
    TRY(part_span_open(span, opened, inputs.from_chunk, seam, shot_stages(shot)));
    if (inputs.chained) {
        chunk_parts_await(shot, &opened->chunks[seam - 1], 0, true);
        TRY(chunk_parts_open_seam(span->parts, shot, &opened->chunks[seam - 1]));
    }
    uint64_t key = seam_key(span, seam);
    bool held = false;
    run->record->needless = true;
    TRY(check_seam(run, span, key, &held));
    if (held) {
        return STATUS_OK;
    }
    run->record->needless = false;
    for (int between = inputs.from_chunk + 1; between < seam; between++) {
        TRY(open_match(run, span, between));
    }
    return write_seam(run, span, key, end);
}

Status task_seam(RunningTask *run)
{
    PartWriter *writer = parts_create(run->opened->shot.output.store, PART_SEAM, run->chunk->index);
    for (int stage = 0; stage < stage_count(); stage++) {
        run->writers[stage] = writer;
    }
    PartSpan span = {0};
    StageFrame end[MOST_STAGES] = {0};
    Status status = stitch_in(run, &span, end);
    stage_frames_free(end);
    part_span_close(&span);
    part_writer_free(writer);
    return status;
}
