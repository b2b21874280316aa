/* Computes a chunk from the cache, with checkpoints. */
#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "batch/chunk_status.h"
#include "batch/task.h"
#include "pipeline/chunk_run.h"
#include "store/part_frames.h"

typedef struct {
    TaskRun *task;
    const Shot *shot;
    const Sequence *cache;
    ChunkRun *run;
    InputHash *hashes; /* from the chunk's start to its last input */
    int hash_count, digested;
    double next_checkpoint;
    PartHeader before; /* of the checkpoint that this attempt began from */
    bool had_checkpoint;
} Attempt;

/* Digests follow close behind the pipeline, while the files are still in the system's cache. */
static void digest_through(Attempt *attempt, int frame)
{
    int start = attempt->task->chunk->start;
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
static Status put(void *context, int frame, size_t count, const SurfaceFrame *surface,
                  const float *height)
{
    Attempt *attempt = context;
    digest_through(attempt, frame + 1 + READ_AHEAD);
    return task_put(attempt->task, frame, count, surface, height);
}

static bool tick(void *context, int frame)
{
    Attempt *attempt = context;
    double began = timer_now();
    digest_through(attempt, frame + READ_AHEAD);
    timer_lap(&attempt->task->record->report.times, PHASE_READ, &began);
    return task_tick(attempt->task, frame) || timer_now() >= attempt->next_checkpoint;
}

static PartHeader header_of(const Attempt *attempt, uint64_t key)
{
    PartHeader header = task_header(attempt->task, key);
    header.seconds += attempt->before.seconds;
    header.warmup_seconds += attempt->before.warmup_seconds;
    header.first_frame_seconds += attempt->before.first_frame_seconds;
    return header;
}

static Status put_input_hashes(const Attempt *attempt, PartWriter *writer)
{
    size_t size = (size_t)attempt->digested * sizeof(InputHash);
    return part_writer_add(writer, BLOCK_INPUTS, 0, size, &(struct iovec){attempt->hashes, size},
                           1);
}

static Status fill_checkpoint(const Attempt *attempt, PartWriter *writer, Bytes *bytes)
{
    TRY(part_writer_save(attempt->task->surface, bytes));
    TRY(part_writer_add_bytes(writer, BLOCK_DRAFT, PART_SURFACE, bytes));
    bytes->size = 0;
    TRY(part_writer_save(attempt->task->waves, bytes));
    TRY(part_writer_add_bytes(writer, BLOCK_DRAFT, PART_WAVES, bytes));
    bytes->size = 0;
    chunk_run_save(attempt->run, bytes);
    TRY(part_writer_add_bytes(writer, BLOCK_RUN_STATE, 0, bytes));
    TRY(put_input_hashes(attempt, writer));
    PartHeader header = header_of(attempt, key_of_checkpoint(attempt->shot, attempt->task->chunk));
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
    TaskRun *task = attempt->task;
    TRY(chunk_check_inputs(checkpoint, attempt->shot, attempt->cache));
    TRY(part_read_bytes(checkpoint, BLOCK_DRAFT, PART_SURFACE, bytes));
    TRY(part_writer_restore(task->surface, bytes));
    TRY(part_read_bytes(checkpoint, BLOCK_DRAFT, PART_WAVES, bytes));
    TRY(part_writer_restore(task->waves, bytes));
    TRY(part_read_bytes(checkpoint, BLOCK_RUN_STATE, 0, bytes));
    TRY(chunk_run_open(&attempt->run, attempt->shot, attempt->cache, task->chunk, bytes));
    TRY(part_read_bytes(checkpoint, BLOCK_INPUTS, 0, bytes));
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
                         key_of_checkpoint(attempt->shot, chunk)));
    Bytes bytes = {0};
    Status status = restore(attempt, checkpoint, &bytes);
    bytes_free(&bytes);
    part_close(checkpoint);
    return status;
}

static void release_attempt(Attempt *attempt)
{
    if (attempt->run) {
        chunk_run_free(attempt->run);
    }
    part_writer_free(attempt->task->surface);
    part_writer_free(attempt->task->waves);
    attempt->run = NULL;
}

static void create_writers(const Attempt *attempt)
{
    TaskRun *task = attempt->task;
    task->surface = parts_create(attempt->shot->output.store, PART_SURFACE, task->chunk->index);
    task->waves = parts_create(attempt->shot->output.store, PART_WAVES, task->chunk->index);
}

static Status begin(Attempt *attempt)
{
    const Chunk *chunk = attempt->task->chunk;
    create_writers(attempt);
    for (int i = 0; i < attempt->hash_count; i++) {
        input_hash_stamp(&attempt->hashes[i], attempt->shot, attempt->cache, chunk->start + i);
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
        create_writers(attempt);
    }
    return chunk_run_open(&attempt->run, attempt->shot, attempt->cache, chunk, NULL);
}

/* The surface goes first: if the waves never follow, they are soon made again from it. */
static Status commit(Attempt *attempt)
{
    TaskRun *task = attempt->task;
    TRY(put_input_hashes(attempt, task->surface));
    TRY(part_put_end_waves(task->waves, chunk_run_waves(attempt->run)));
    PartHeader header = header_of(attempt, key_of_surface(attempt->shot, task->chunk));
    header.serials = chunk_run_serials(attempt->run);
    TRY(part_writer_commit(task->surface, &header));
    header = header_of(attempt, key_of_waves(attempt->shot, header.digest));
    TRY(part_writer_commit(task->waves, &header));
    return parts_remove(attempt->shot->output.store, PART_CHECKPOINT, task->chunk->index);
}

/* Better to fail now than after hours of frames. */
static Status check_frames_exist(const Attempt *attempt)
{
    for (int i = attempt->digested; i < attempt->hash_count; i++) {
        int frame = attempt->task->chunk->start + i;
        if (!sequence_has_frame(attempt->cache, frame)) {
            return status_fail("%s: frame %d is missing", attempt->shot->input.particles, frame);
        }
    }
    return STATUS_OK;
}

static Status compute(Attempt *attempt)
{
    TRY(check_frames_exist(attempt));
    PipelineReport *report = &attempt->task->record->report;
    FrameSink sink = {.context = attempt, .put = put, .tick = tick};
    double interval = attempt->shot->chunks.checkpoint_seconds;
    for (;;) {
        attempt->next_checkpoint = interval > 0 ? timer_now() + interval : INFINITY;
        TRY(chunk_run_advance(attempt->run, &sink, report));
        bool finished = chunk_run_is_finished(attempt->run);
        if (finished) {
            digest_through(attempt, attempt->task->chunk->start + attempt->hash_count);
        }
        double since = timer_now();
        TRY(finished ? commit(attempt) : write_checkpoint(attempt));
        timer_lap(&report->times, PHASE_WRITE, &since);
        if (finished || attempt->task->stopping) {
            return finished ? STATUS_OK : STATUS_STOPPED;
        }
    }
}

Status task_chunk(TaskRun *run)
{
    const OpenShot *opened = run->opened;
    const Shot *shot = &opened->shot;
    /* Another job on this store may have got there first. */
    if (chunk_status(opened, run->chunk->index, CHECK_EVERY_BYTE).state == CHUNK_DONE) {
        run->record->needless = true;
        return STATUS_OK;
    }
    Attempt attempt = {.task = run,
                       .shot = shot,
                       .cache = opened->cache,
                       .hash_count = chunk_last_input(shot, run->chunk) - run->chunk->start + 1};
    attempt.hashes = memory_zeroed((size_t)attempt.hash_count, sizeof(InputHash));
    Status status = begin(&attempt);
    if (status == STATUS_OK) {
        status = compute(&attempt);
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
