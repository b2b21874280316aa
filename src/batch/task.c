#include "batch/task.h"

#include <math.h>
#include <omp.h>

#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "store/part_frames.h"
#include "store/parts.h"

const char *task_kind_name(TaskKind kind)
{
    static const char *const names[] = {"chunk", "waves", "seam", "publish"};
    return names[kind];
}

Status task_put(void *run, int frame, size_t count, const SurfaceFrame *surface,
                const float *height)
{
    const TaskRun *task = run;
    if (surface) {
        TRY(part_put_surface(task->surface, frame, surface));
    }
    /* An empty frame may have no array of heights to point at. */
    if (height || (count == 0 && frame >= task->chunk->first)) {
        TRY(part_put_height(task->waves, frame, count, height));
    }
    return STATUS_OK;
}

bool task_tick(void *run, int frame)
{
    TaskRun *task = run;
    double now = timer_now();
    /* The first frame is no guide to the next. */
    if (task->record->ticks++ > 0) {
        task->longest_tick = fmax(task->longest_tick, now - task->last_tick);
    }
    task->last_tick = now;
    task->record->warmup_frames += frame < task->chunk->first;
    bool told = task->heartbeat->beat(task->heartbeat->context, task->record);
    /* A pause comes after the frames that are under way. */
    task->stopping = task->stopping || told || stop_requested_within(2 * task->longest_tick);
    return task->stopping;
}

PartHeader task_header(const TaskRun *run, uint64_t key)
{
    const TaskRecord *record = run->record;
    return (PartHeader){.key = key,
                        .index = run->chunk->index,
                        .start = run->chunk->start,
                        .first = run->chunk->first,
                        .last = run->chunk->last,
                        .threads = omp_get_max_threads(),
                        .seconds = ranks_elapsed() - record->start,
                        .warmup_seconds = record->report.warmup_seconds,
                        .first_frame_seconds = record->report.first_frame_seconds};
}

void task_run(const OpenShot *opened, Task task, const Heartbeat *heartbeat, TaskRecord *record)
{
    const Chunk *chunk = &opened->chunks[task.index];
    const char *store = opened->shot.output.store;
    *record = (TaskRecord){.task = task,
                           .rank = ranks_self(),
                           .first = chunk->first,
                           .last = chunk->last,
                           .start = ranks_elapsed()};
    TaskRun run = {.opened = opened, .chunk = chunk, .heartbeat = heartbeat, .record = record};
    if (task.kind == TASK_SEAM) {
        record->status = task_seam(&run);
    } else {
        parts_remove(store, PART_FAILURE, task.index);
        record->status = task.kind == TASK_CHUNK ? task_chunk(&run) : task_waves(&run);
    }
    if (record->status == STATUS_STOPPED && stop_check() == STATUS_OK) {
        status_set_message("stopped by rank 0");
    } else if (record->status != STATUS_OK && record->status != STATUS_STOPPED) {
        record->status = STATUS_FAILED;
        if (task.kind != TASK_SEAM) {
            parts_record_failure(store, task.index, status_message());
        }
    }
    record->end = ranks_elapsed();
}
