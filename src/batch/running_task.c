#include "batch/running_task.h"

#include <math.h>
#include <omp.h>

#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "store/parts/part_frames.h"

void task_create_writers(RunningTask *run, StageSet stages)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            run->writers[stage] =
                parts_create(run->opened->shot.output.store, stage, run->chunk->index);
        }
    }
}

void task_free_writers(RunningTask *run)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        part_writer_free(run->writers[stage]);
        run->writers[stage] = NULL;
    }
}

Status task_put(void *run, int frame, StageSet stages, const StageFrame *frames)
{
    const RunningTask *task = run;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            TRY(part_put_frame(task->writers[stage], stage, frame, &frames[stage]));
        }
    }
    return STATUS_OK;
}

bool task_tick(void *run, int frame)
{
    RunningTask *task = run;
    double now = timer_now();
    /* The first frame is no guide to the next. */
    if (task->record->ticks++ > 0) {
        task->longest_tick = fmax(task->longest_tick, now - task->last_tick);
    }
    task->last_tick = now;
    task->record->warmup_frames += task->chunk && frame < task->chunk->first;
    bool told = task->heartbeat->beat(task->heartbeat->context, task->record);
    /* A pause comes after the frames that are under way. */
    task->stopping = task->stopping || told || stop_requested_within(2 * task->longest_tick);
    return task->stopping;
}

PartHeader task_header(const RunningTask *run, uint64_t key)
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
