#include "batch/task.h"

#include <sys/stat.h>

#include "base/disk.h"
#include "base/memory.h"
#include "batch/running_task.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"

const char *task_kind_name(TaskKind kind)
{
    static const char *const names[] = {"chunk",   "waves", "match",  "seam",
                                        "publish", "index", "export", "join"};
    return names[kind];
}

/* Those with their own points go first, since the others may read them. */
static Status task_stages(RunningTask *run, StageSet stages)
{
    StageSet own_points = stages & stages_of_kind(STAGE_OWN_POINTS);
    TRY(own_points ? task_own_points(run, own_points) : STATUS_OK);
    return stages != own_points ? task_rerun(run, stages & ~own_points) : STATUS_OK;
}

void task_describe(Task task, const Shot *shot, Bytes *text)
{
    static const char *const words[] = {"chunk", "waves of chunk", "match", "seam",
                                        "file of chunk"};
    if (task_is_export(task)) {
        bytes_printf(text, "%s %s", task_kind_name(task.kind),
                     disk_name_of(shot->exports.items[task.index].file));
    } else if (task.kind == TASK_INDEX) {
        bytes_printf(text, "index");
    } else {
        bytes_printf(text, "%s %d", words[task.kind], task.index);
    }
    bytes_printf(text, " (frames %d-%d)", task.first, task.last);
}

/* Records how it went, for `status` and for the next job. */
static Status compute_chunk(RunningTask *run, Task task)
{
    const char *store = run->opened->shot.output.store;
    parts_remove(store, PART_FAILURE, task.index);
    Status status = delivery_await_input(run->delivery, run->chunk);
    if (status == STATUS_OK) {
        status = task.kind == TASK_CHUNK ? task_chunk(run) : task_stages(run, task.stages);
    }
    if (status == STATUS_OK && task.kind == TASK_CHUNK) {
        parts_remove(store, PART_DOUBT, task.index);
    } else if (status != STATUS_OK && status != STATUS_STOPPED) {
        parts_record_failure(store, task.index, status_message());
    }
    return status;
}

static Status run_kind(RunningTask *run, Task task)
{
    switch (task.kind) {
    case TASK_MATCH:
        return task_match(run);
    case TASK_SEAM:
        return task_seam(run);
    case TASK_PUBLISH:
        return task_publish(run);
    case TASK_INDEX:
        return task_index(run);
    case TASK_EXPORT:
        return task_export(run);
    case TASK_JOIN:
        return task_join(run);
    default:
        return compute_chunk(run, task);
    }
}

static uint64_t part_bytes(const Shot *shot, Task task)
{
    StageSet stages = task.kind == TASK_CHUNK ? shot_stages(shot) : task.stages;
    uint64_t bytes = 0;
    for (PartKind kind = 0; kind <= PART_SEAM; kind++) {
        bool is_made = kind == PART_SEAM    ? task.kind == TASK_SEAM
                       : kind == PART_MATCH ? task.kind == TASK_MATCH
                                            : stage_is_in(stages, kind);
        char *path = is_made ? parts_path(shot->output.store, kind, task.index) : NULL;
        struct stat about;
        bytes += path && stat(path, &about) == 0 ? (uint64_t)about.st_size : 0;
        free(path);
    }
    return bytes;
}

void task_run(Delivery *delivery, Task task, const Heartbeat *heartbeat, TaskRecord *record)
{
    const OpenShot *opened = delivery->opened;
    *record =
        (TaskRecord){.task = task, .rank = ranks_number(ranks_self()), .start = ranks_elapsed()};
    SerialClock mark = serial_clock();
    RunningTask run = {.opened = opened,
                       .delivery = delivery,
                       .chunk = task_is_export(task) ? NULL : &opened->chunks[task.index],
                       .heartbeat = heartbeat,
                       .record = record};
    record->status = run_kind(&run, task);
    delivery_rest(delivery);
    if (record->status == STATUS_STOPPED) {
        stop_cause();
    } else if (record->status != STATUS_OK) {
        record->status = STATUS_FAILED;
    }
    record->serial = serial_work_since(mark);
    record->end = ranks_elapsed();
    if (task.kind >= TASK_PUBLISH) {
        record->report.times.seconds[task_is_export(task) ? PHASE_EXPORT : PHASE_PUBLISH] =
            record->end - record->start;
    } else if (record->status == STATUS_OK && !record->needless) {
        record->bytes = part_bytes(&opened->shot, task);
    }
}
