/* The two tasks of one of a shot's exports: a run of its frames, and the file for them all. */
#include "batch/resources.h"
#include "batch/running_task.h"
#include "plan/plan.h"

static double most_points(const ShotFrames *source, FrameList frames)
{
    uint64_t most = 0;
    for (size_t i = 0; i < frames.count; i++) {
        FinishedChunk found = {0};
        if (source->store) {
            found.most_points = published_count(source->store, SET_SURFACE, frames.items[i]);
        } else {
            finished_parts_find(source->parts, plan_chunk_of(source->shot, frames.items[i]),
                                &found);
        }
        most = found.most_points > most ? found.most_points : most;
    }
    return (double)most;
}

static Status write_frames(RunningTask *run, Output *output)
{
    TaskRecord *record = run->record;
    FrameList frames = frame_list_within(output->frames, record->task.first, record->task.last);
    FrameWriting writing = {.lanes = resources_export_lanes(&run->opened->shot, output->settings,
                                                            most_points(output->source, frames)),
                            .tick = task_tick,
                            .context = run};
    uint64_t points_before = output->points;
    Status status = output_write_frames(output, frames, &writing);
    record->needless = status == STATUS_OK && writing.written == 0;
    record->report.frames += writing.written;
    record->report.points += output->points - points_before;
    record->bytes += writing.bytes;
    return status;
}

Status task_export(RunningTask *run)
{
    const OpenShot *opened = run->opened;
    Task task = run->record->task;
    if (opened->shot.exports.items[task.index].attributes) {
        TRY(delivery_await_input(run->delivery,
                                 &opened->chunks[plan_chunk_of(&opened->shot, task.last)]));
    }
    Output *output = NULL;
    TRY(delivery_output(run->delivery, task.index, &output));
    return write_frames(run, output);
}

Status task_join(RunningTask *run)
{
    Output *output = NULL;
    bool is_written = false;
    TRY(delivery_output(run->delivery, run->record->task.index, &output));
    output->lacks_frames = false;
    Status status = output_write_whole(output, false, &is_written);
    /* Another job has joined them meanwhile, and has taken the frames' own files away. */
    if (status == STATUS_FAILED && output->lacks_frames) {
        TRY(output->whole->begin(output, true));
        TRY(write_frames(run, output));
        status = output_write_whole(output, false, &is_written);
    }
    run->record->needless = status == STATUS_OK && !is_written;
    return status;
}
