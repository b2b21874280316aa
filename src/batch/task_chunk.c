/* Computes a chunk from the cache, with checkpoints. */
#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "batch/chunk_status.h"
#include "batch/resources.h"
#include "batch/running_task.h"
#include "pipeline/chunk_run.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "store/parts/part_frames.h"

typedef struct {
    RunningTask *task;
    const Shot *shot;
    const Sequence *cache;
    StageSet stages;
    ChunkRun *run;
    int start;         /* the first frame that any of the stages reads */
    InputHash *hashes; /* from there to the chunk's last input */
    int hash_count, digested;
    ChunkDigests digests; /* of the parts that are there, or have been committed */
    double next_checkpoint;
    double next_cheap_checkpoint; /* from when one more would cost little, as a share of the time */
    PartHeader before;            /* of the checkpoint that this attempt began from */
    bool had_checkpoint;
} Attempt;

/* A stop needs the frame in hand, the next one and a checkpoint. Where those may not fit in the
 * second that mpirun allows, checkpoints come as often as this share of the time pays for. */
static const double SLOW_FRAME_SECONDS = 0.25, CHECKPOINT_SHARE = 0.02;

/* Digests follow close behind the pipeline, while the files are still in the system's cache. */
static void digest_through(Attempt *attempt, int frame)
{
    int start = attempt->start;
    for (; attempt->digested < attempt->hash_count && attempt->digested <= frame - start;
         attempt->digested++) {
        input_hash_digest(&attempt->hashes[attempt->digested], attempt->cache,
                          start + attempt->digested);
    }
}

/* The pipeline reads ahead, and a checkpoint holds what it has read. */
enum {
    READ_AHEAD = 3
};

/* This runs beside the next frame's surface, so it digests what that frame's tick would. */
static Status put(void *context, int frame, StageSet stages, const StageFrame *frames)
{
    Attempt *attempt = context;
    digest_through(attempt, frame + 1 + READ_AHEAD);
    return task_put(attempt->task, frame, stages, frames);
}

static bool tick(void *context, int frame)
{
    Attempt *attempt = context;
    double began = timer_now();
    digest_through(attempt, frame + READ_AHEAD);
    timer_lap(&attempt->task->record->report.times, PHASE_READ, &began);
    bool stops = task_tick(attempt->task, frame);
    bool is_at_risk = attempt->task->longest_tick > SLOW_FRAME_SECONDS && stop_may_be_cut_short();
    return stops || timer_now() >= attempt->next_checkpoint ||
           (is_at_risk && timer_now() >= attempt->next_cheap_checkpoint);
}

static PartHeader header_of(const Attempt *attempt, uint64_t key)
{
    PartHeader header = task_header(attempt->task, key);
    header.seconds += attempt->before.seconds;
    header.warmup_seconds += attempt->before.warmup_seconds;
    header.first_frame_seconds += attempt->before.first_frame_seconds;
    return header;
}

/* Those from the frame `start` on, which the header then names. */
static Status put_input_hashes(const Attempt *attempt, PartWriter *writer, int start,
                               PartHeader *header)
{
    int skipped = start - attempt->start;
    header->start = start;
    return part_writer_add_bytes(writer, block_named(BLOCK_INPUTS, NULL, 0),
                                 attempt->hashes + skipped,
                                 (size_t)(attempt->digested - skipped) * sizeof(InputHash));
}

static uint64_t checkpoint_key(const Attempt *attempt)
{
    return key_of_checkpoint(attempt->shot, attempt->task->chunk, attempt->stages);
}

static Status fill_checkpoint(const Attempt *attempt, PartWriter *writer, Bytes *bytes)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(attempt->stages, stage)) {
            TRY(part_writer_save(attempt->task->writers[stage], bytes));
            TRY(part_writer_add_bytes(writer, block_named(BLOCK_DRAFT, &stage_table[stage], 0),
                                      bytes->data, bytes->size));
            bytes->size = 0;
        }
    }
    chunk_run_save(attempt->run, bytes);
    TRY(part_writer_add_bytes(writer, block_named(BLOCK_RUN_STATE, NULL, 0), bytes->data,
                              bytes->size));
    PartHeader header = header_of(attempt, checkpoint_key(attempt));
    TRY(put_input_hashes(attempt, writer, attempt->start, &header));
    return part_writer_commit(writer, &header);
}

static Status write_checkpoint(Attempt *attempt)
{
    PartWriter *writer =
        parts_create(attempt->shot->output.store, PART_CHECKPOINT, attempt->task->chunk->index);
    Bytes bytes = {0};
    Status status = fill_checkpoint(attempt, writer, &bytes);
    bytes_free(&bytes);
    part_writer_free(writer);
    attempt->had_checkpoint = true;
    return status;
}

static Status restore(Attempt *attempt, const Part *checkpoint, Bytes *bytes)
{
    RunningTask *task = attempt->task;
    TRY(chunk_check_inputs(checkpoint, attempt->shot, attempt->cache));
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(attempt->stages, stage)) {
            TRY(part_read_draft(checkpoint, &stage_table[stage], bytes));
            TRY(part_writer_restore(task->writers[stage], bytes));
        }
    }
    TRY(part_read_bytes(checkpoint, block_named(BLOCK_RUN_STATE, NULL, 0), bytes));
    TRY(chunk_run_open(&attempt->run, attempt->shot, attempt->cache, task->chunk, attempt->stages,
                       bytes));
    TRY(part_read_bytes(checkpoint, block_named(BLOCK_INPUTS, NULL, 0), bytes));
    /* A frame that was missing then, and so has no digest, may be there now. */
    const InputHash *saved = (const InputHash *)bytes->data;
    for (size_t i = 0; i < bytes->size / sizeof *saved && saved[i].digest != 0; i++) {
        attempt->hashes[attempt->digested++] = saved[i];
    }
    attempt->before = *part_header(checkpoint);
    return STATUS_OK;
}

static Status resume(Attempt *attempt)
{
    const Chunk *chunk = attempt->task->chunk;
    Part *checkpoint = NULL;
    TRY(parts_open_keyed(&checkpoint, attempt->shot->output.store, PART_CHECKPOINT, chunk->index,
                         checkpoint_key(attempt)));
    Bytes bytes = {0};
    Status status = restore(attempt, checkpoint, &bytes);
    bytes_free(&bytes);
    part_close(checkpoint);
    return status;
}

static void release_attempt(Attempt *attempt)
{
    chunk_run_free(attempt->run);
    attempt->run = NULL;
    task_free_writers(attempt->task);
}

/* Goes on from the rank's last chunk, if the frames that both need have not been touched since. */
static void take_over(Attempt *attempt)
{
    LastChunk *last = &attempt->task->delivery->last_chunk;
    const int shared = last->handover.frame - attempt->start + 1;
    if (!last->hashes || last->start > attempt->start || shared < 1 ||
        shared > attempt->hash_count) {
        return;
    }
    const InputHash *hashes = last->hashes + (attempt->start - last->start);
    for (int i = 0; i < shared; i++) {
        if (hashes[i].stamp != attempt->hashes[i].stamp ||
            hashes[i].meshes != attempt->hashes[i].meshes) {
            return;
        }
    }
    if (chunk_run_take_over(attempt->run, &last->handover)) {
        for (; attempt->digested < shared; attempt->digested++) {
            attempt->hashes[attempt->digested] = hashes[attempt->digested];
        }
    }
}

static void hand_over(const Attempt *attempt)
{
    LastChunk *last = &attempt->task->delivery->last_chunk;
    if (attempt->task->chunk->last < attempt->shot->input.frames.last) {
        chunk_run_hand_over(attempt->run, &last->handover);
        last->hashes = memory_copy(attempt->hashes, (size_t)attempt->hash_count, sizeof(InputHash));
        last->start = attempt->start;
    }
}

static Status begin(Attempt *attempt)
{
    const Chunk *chunk = attempt->task->chunk;
    task_create_writers(attempt->task, attempt->stages);
    for (int i = 0; i < attempt->hash_count; i++) {
        input_hash_stamp(&attempt->hashes[i], attempt->shot, attempt->cache, attempt->start + i);
    }
    attempt->had_checkpoint =
        parts_exists(attempt->shot->output.store, PART_CHECKPOINT, chunk->index);
    if (attempt->had_checkpoint) {
        if (resume(attempt) == STATUS_OK) {
            return STATUS_OK;
        }
        log_info("chunk %d starts over, without its checkpoint: %s", chunk->index,
                 status_message());
        release_attempt(attempt);
        task_create_writers(attempt->task, attempt->stages);
    }
    TRY(chunk_run_open(&attempt->run, attempt->shot, attempt->cache, chunk, attempt->stages, NULL));
    take_over(attempt);
    return STATUS_OK;
}

static Status commit_stage(Attempt *attempt, int stage)
{
    const Chunk *chunk = attempt->task->chunk;
    PartWriter *writer = attempt->task->writers[stage];
    PartHeader header =
        header_of(attempt, key_of_stage(attempt->shot, chunk, stage, &attempt->digests));
    if (stage_table[stage].kind == STAGE_ON_SURFACE) {
        StageFrame end = chunk_run_end(attempt->run, stage);
        TRY(part_put_end_state(writer, stage, &end));
    } else {
        TRY(put_input_hashes(attempt, writer, chunk_stage_start(attempt->shot, chunk, stage),
                             &header));
    }
    header.serials = stage == STAGE_SURFACE ? chunk_run_serials(attempt->run) : 0;
    TRY(part_writer_commit(writer, &header));
    attempt->digests.of[stage] = header.digest;
    return STATUS_OK;
}

/* The surface goes first: if the later stages never follow, they are made again without it. */
static Status commit(Attempt *attempt)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        TRY(stage_is_in(attempt->stages, stage) ? commit_stage(attempt, stage) : STATUS_OK);
    }
    return parts_remove(attempt->shot->output.store, PART_CHECKPOINT, attempt->task->chunk->index);
}

/* Better to fail now than after hours of frames. */
static Status check_frames_exist(const Attempt *attempt)
{
    for (int i = attempt->digested; i < attempt->hash_count; i++) {
        TRY(sequence_check_frame(attempt->cache, attempt->start + i));
    }
    return STATUS_OK;
}

static Status compute(Attempt *attempt)
{
    TRY(check_frames_exist(attempt));
    chunk_run_allow_memory(attempt->run, resources_own_memory(attempt->shot));
    PipelineReport *report = &attempt->task->record->report;
    FrameSink sink = {.context = attempt, .put = put, .tick = tick};
    double interval = attempt->shot->chunks.checkpoint_seconds;
    attempt->next_cheap_checkpoint = interval > 0 ? 0 : INFINITY;
    for (;;) {
        attempt->next_checkpoint = interval > 0 ? timer_now() + interval : INFINITY;
        TRY(chunk_run_advance(attempt->run, &sink, report));
        bool finished = chunk_run_is_finished(attempt->run);
        if (finished) {
            digest_through(attempt, attempt->start + attempt->hash_count);
        }
        double since = timer_now();
        TRY(finished ? commit(attempt) : write_checkpoint(attempt));
        double cost = timer_now() - since;
        attempt->next_cheap_checkpoint =
            fmax(attempt->next_cheap_checkpoint, since + cost / CHECKPOINT_SHARE);
        timer_lap(&report->times, PHASE_WRITE, &since);
        if (finished || attempt->task->stopping) {
            return finished ? STATUS_OK : STATUS_STOPPED;
        }
    }
}

static Status make_from_cache(RunningTask *run, StageSet stages, ChunkDigests digests)
{
    const Shot *shot = &run->opened->shot;
    int start = chunk_first_input(shot, run->chunk, stages);
    Attempt attempt = {.task = run,
                       .shot = shot,
                       .cache = run->opened->cache,
                       .stages = stages,
                       .start = start,
                       .hash_count = chunk_last_input(shot, run->chunk) - start + 1,
                       .digests = digests};
    attempt.hashes = memory_zeroed((size_t)attempt.hash_count, sizeof(InputHash));
    Status status = begin(&attempt);
    delivery_forget_chunk(run->delivery);
    if (status == STATUS_OK) {
        status = compute(&attempt);
    }
    if (status == STATUS_OK) {
        hand_over(&attempt);
    }
    Outcome outcome;
    outcome_keep(&outcome, status);
    release_attempt(&attempt);
    if (attempt.had_checkpoint) {
        parts_sweep_chunk(shot->output.store, run->chunk->index);
    }
    free(attempt.hashes);
    return outcome_raise(&outcome);
}

Status task_chunk(RunningTask *run)
{
    /* Another job on this store may have got there first. */
    if (chunk_status(run->opened, run->chunk->index, CHECK_EVERY_BYTE).state == CHUNK_DONE) {
        run->record->needless = true;
        return STATUS_OK;
    }
    return make_from_cache(run, shot_stages(&run->opened->shot), (ChunkDigests){0});
}

Status task_own_points(RunningTask *run, StageSet stages)
{
    ChunkParts parts = {0};
    TRY(chunk_parts_open(&parts, &run->opened->shot, run->chunk, stage_bit(STAGE_SURFACE)));
    ChunkDigests digests = chunk_parts_digests(&parts);
    chunk_parts_close(&parts);
    return make_from_cache(run, stages, digests);
}
