#include "batch/task.h"

#include "batch/running_task.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"

const char *task_kind_name(TaskKind kind)
{
    static const char *const names[] = {"chunk", "waves", "match", "seam", "publish"};
    return names[kind];
}

/* Those with their own points go first, since the others may read them. */
static Status task_stages(RunningTask *run, StageSet stages)
{
    StageSet own_points = stages & stages_of_kind(STAGE_OWN_POINTS);
    TRY(own_points ? task_own_points(run, own_points) : STATUS_OK);
    return stages != own_points ? task_rerun(run, stages & ~own_points) : STATUS_OK;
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
    SerialClock mark = serial_clock();
    RunningTask run = {.opened = opened, .chunk = chunk, .heartbeat = heartbeat, .record = record};
    if (task_is_at_seam(task)) {
        record->status = task.kind == TASK_MATCH ? task_match(&run) : task_seam(&run);
    } else {
        parts_remove(store, PART_FAILURE, task.index);
        record->status =
            task.kind == TASK_CHUNK ? task_chunk(&run) : task_stages(&run, task.stages);
    }
    if (record->status == STATUS_OK && task.kind == TASK_CHUNK) {
        parts_remove(store, PART_DOUBT, task.index);
    }
    if (record->status == STATUS_STOPPED && stop_check() == STATUS_OK) {
        status_set_message("stopped by rank 0");
    } else if (record->status != STATUS_OK && record->status != STATUS_STOPPED) {
        record->status = STATUS_FAILED;
        if (!task_is_at_seam(task)) {
            parts_record_failure(store, task.index, status_message());
        }
    }
    record->serial = serial_work_since(mark);
    record->end = ranks_elapsed();
}
