/* The tasks that work from stored parts: new waves for a chunk, and a seam. */
#include "base/memory.h"
#include "batch/task.h"
#include "pipeline/rewave.h"
#include "pipeline/seam.h"
#include "store/chunk_parts.h"
#include "store/part_frames.h"

static Status commit_with_waves(TaskRun *run, const WaveState *end, PartHeader *header)
{
    double since = timer_now();
    TRY(part_put_end_waves(run->waves, end));
    TRY(part_writer_commit(run->waves, header));
    timer_lap(&run->record->report.times, PHASE_WRITE, &since);
    return STATUS_OK;
}

static Status make_waves(TaskRun *run, ChunkParts *parts, WaveState *end)
{
    const Shot *shot = &run->opened->shot;
    TRY(chunk_parts_open_surface(parts, shot, run->chunk));
    PartSpan span = {.parts = parts, .from = run->chunk->index, .count = 1};
    FrameSource source = part_span_source(&span);
    FrameSink sink = {.context = run, .put = task_put, .tick = task_tick};
    TRY(rewave_chunk(shot, run->chunk, &source, &sink, end, &run->record->report));
    PartHeader header = task_header(run, key_of_waves(shot, part_header(parts->surface)->digest));
    TRY(commit_with_waves(run, end, &header));
    return parts_remove(shot->output.store, PART_CHECKPOINT, run->chunk->index);
}

Status task_waves(TaskRun *run)
{
    ChunkParts parts = {0};
    WaveState end = {0};
    run->waves = parts_create(run->opened->shot.output.store, PART_WAVES, run->chunk->index);
    Status status = make_waves(run, &parts, &end);
    part_writer_free(run->waves);
    wave_state_free(&end);
    chunk_parts_close(&parts);
    return status;
}

static Status open_inputs(const TaskRun *run, bool chained, PartSpan *span, ChunkDigests *digests)
{
    const Shot *shot = &run->opened->shot;
    for (int i = 0; i < span->count; i++) {
        const Chunk *chunk = &run->opened->chunks[span->from + i];
        TRY(chunk_parts_open_surface(&span->parts[i], shot, chunk));
        TRY(chunk_parts_open_waves(&span->parts[i], shot, chunk));
        if (chained && chunk->index == run->chunk->index - 1) {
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

static Status make_seam(TaskRun *run, PartSpan *span, const ChunkDigests *digests,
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
    TRY(part_put_renames(run->waves, &result->renames));
    PartHeader header = task_header(run, key);
    header.earlier = result->earlier;
    header.later = result->later;
    header.kept = result->kept;
    return commit_with_waves(run, &result->end, &header);
}

Status task_seam(TaskRun *run)
{
    const OpenShot *opened = run->opened;
    int seam = run->chunk->index;
    SeamInputs inputs = seam_inputs(&opened->shot, opened->chunks, seam);
    PartSpan span = {.from = inputs.from_chunk, .count = seam - inputs.from_chunk + 1};
    span.parts = memory_zeroed((size_t)span.count, sizeof *span.parts);
    ChunkDigests *digests = memory_zeroed((size_t)seam + 1, sizeof *digests);
    run->surface = run->waves = parts_create(opened->shot.output.store, PART_SEAM, seam);
    SeamResult result = {0};
    Status status = open_inputs(run, inputs.chained, &span, digests);
    if (status == STATUS_OK) {
        status = make_seam(run, &span, digests, &result);
    }
    seam_result_free(&result);
    part_writer_free(run->waves);
    for (int i = 0; i < span.count; i++) {
        chunk_parts_close(&span.parts[i]);
    }
    free(span.parts);
    free(digests);
    return status;
}
