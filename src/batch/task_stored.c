/* The tasks that work from stored parts: stages again on a chunk's surface, and a seam. */
#include "base/memory.h"
#include "batch/part_source.h"
#include "batch/running_task.h"
#include "pipeline/rerun.h"
#include "pipeline/seam.h"
#include "shot/shot_stages.h"
#include "store/part_frames.h"

static Status commit_stages(RunningTask *run, StageSet stages, ChunkDigests digests,
                            const StageFrame *end)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            PartHeader header =
                task_header(run, key_of_stage(&run->opened->shot, run->chunk, stage, &digests));
            TRY(part_put_end_state(run->writers[stage], stage, &end[stage]));
            TRY(part_writer_commit(run->writers[stage], &header));
            digests.of[stage] = header.digest;
        }
    }
    return STATUS_OK;
}

static Status rerun(RunningTask *run, StageSet stages, ChunkParts *parts,
                    StageFrame end[MOST_STAGES])
{
    const Shot *shot = &run->opened->shot;
    TRY(chunk_parts_open(parts, shot, run->chunk, shot_stages(shot) & ~stages));
    PartSpan span = {.parts = parts, .from = run->chunk->index, .count = 1};
    FrameSource source = part_span_source(&span);
    FrameSink sink = {.context = run, .put = task_put, .tick = task_tick};
    TRY(rerun_chunk(shot, run->chunk, stages, &source, &sink, end, &run->record->report));
    double since = timer_now();
    TRY(commit_stages(run, stages, chunk_parts_digests(parts), end));
    timer_lap(&run->record->report.times, PHASE_WRITE, &since);
    return parts_remove(shot->output.store, PART_CHECKPOINT, run->chunk->index);
}

Status task_rerun(RunningTask *run, StageSet stages)
{
    ChunkParts parts = {0};
    StageFrame end[MOST_STAGES] = {0};
    task_create_writers(run, stages);
    Status status = rerun(run, stages, &parts, end);
    task_free_writers(run);
    stage_frames_free(end);
    chunk_parts_close(&parts);
    return status;
}

static Status open_inputs(const RunningTask *run, bool chained, PartSpan *span,
                          ChunkDigests *digests)
{
    const Shot *shot = &run->opened->shot;
    parts_refresh(shot->output.store);
    for (int i = 0; i < span->count; i++) {
        const Chunk *chunk = &run->opened->chunks[span->from + i];
        bool with_seam = chained && chunk->index == run->chunk->index - 1;
        chunk_parts_await(shot, chunk, with_seam);
        TRY(chunk_parts_open(&span->parts[i], shot, chunk, shot_stages(shot)));
        if (with_seam) {
            TRY(chunk_parts_open_seam(&span->parts[i], shot, chunk));
        }
        digests[chunk->index] = chunk_parts_digests(&span->parts[i]);
    }
    return STATUS_OK;
}

static bool seam_holds(const char *store, int seam, uint64_t key)
{
    Part *part = NULL;
    bool holds = parts_open_keyed(&part, store, PART_SEAM, seam, key) == STATUS_OK &&
                 part_check(part) == STATUS_OK;
    part_close(part);
    return holds;
}

static Status commit_seam(RunningTask *run, uint64_t key, const SeamResult *result)
{
    PartWriter *writer = run->writers[STAGE_SURFACE];
    TRY(part_put_renames(writer, &result->renames));
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(shot_stages_of_kind(&run->opened->shot, STAGE_ON_SURFACE), stage)) {
            TRY(part_put_end_state(writer, stage, &result->end[stage]));
        }
    }
    PartHeader header = task_header(run, key);
    header.earlier = result->earlier;
    header.later = result->later;
    header.kept = result->kept;
    return part_writer_commit(writer, &header);
}

static Status make_seam(RunningTask *run, PartSpan *span, const ChunkDigests *digests,
                        SeamResult *result)
{
    const OpenShot *opened = run->opened;
    int seam = run->chunk->index;
    uint64_t key = key_of_seam(&opened->shot, opened->chunks, seam, digests);
    if (seam_holds(opened->shot.output.store, seam, key)) {
        run->record->needless = true;
        return STATUS_OK;
    }
    FrameSource source = part_span_source(span);
    FrameSink sink = {.context = run, .put = task_put, .tick = task_tick};
    TRY(seam_stitch(&opened->shot, opened->chunks, seam, &source, &sink, result,
                    &run->record->report));
    double since = timer_now();
    TRY(commit_seam(run, key, result));
    timer_lap(&run->record->report.times, PHASE_WRITE, &since);
    return STATUS_OK;
}

Status task_seam(RunningTask *run)
{
    const OpenShot *opened = run->opened;
    int seam = run->chunk->index;
    SeamInputs inputs = seam_inputs(&opened->shot, opened->chunks, seam);
    PartSpan span = {.from = inputs.from_chunk, .count = seam - inputs.from_chunk + 1};
    span.parts = memory_zeroed((size_t)span.count, sizeof *span.parts);
    ChunkDigests *digests = memory_zeroed((size_t)seam + 1, sizeof *digests);
    PartWriter *writer = parts_create(opened->shot.output.store, PART_SEAM, seam);
    for (int stage = 0; stage < stage_count(); stage++) {
        run->writers[stage] = writer;
    }
    SeamResult result = {0};
    Status status = open_inputs(run, inputs.chained, &span, digests);
    if (status == STATUS_OK) {
        status = make_seam(run, &span, digests, &result);
    }
    seam_result_free(&result);
    part_writer_free(writer);
    for (int i = 0; i < span.count; i++) {
        chunk_parts_close(&span.parts[i]);
    }
    free(span.parts);
    free(digests);
    return status;
}
