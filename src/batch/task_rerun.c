/* Runs later stages again on a chunk's stored surface. */
#include "batch/part_source.h"
#include "batch/running_task.h"
#include "pipeline/rerun.h"
#include "shot/shot_stages.h"
#include "store/parts/part_frames.h"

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

static Status rerun(RunningTask *run, StageSet stages, PartSpan *span, StageFrame end[MOST_STAGES])
{
    const Shot *shot = &run->opened->shot;
    int chunk = run->chunk->index;
    TRY(part_span_open(span, run->opened, chunk, chunk, shot_stages(shot) & ~stages));
    FrameSource source = part_span_source(span);
    FrameSink sink = {.context = run, .put = task_put, .tick = task_tick};
    TRY(rerun_chunk(shot, run->chunk, stages, &source, &sink, end, &run->record->report));
    double since = timer_now();
    TRY(commit_stages(run, stages, chunk_parts_digests(span->parts), end));
    timer_lap(&run->record->report.times, PHASE_WRITE, &since);
    return parts_remove(shot->output.store, PART_CHECKPOINT, chunk);
}

Status task_rerun(RunningTask *run, StageSet stages)
{
    PartSpan span = {0};
    StageFrame end[MOST_STAGES] = {0};
    task_create_writers(run, stages);
    Status status = rerun(run, stages, &span, end);
    task_free_writers(run);
    stage_frames_free(end);
    part_span_close(&span);
    return status;
}
