/* The two tasks of one of a shot's exports: a run of its frames, and the file for them all. */
#include "batch/resources.h"
#include "batch/running_task.h"
#include "plan/plan.h"

static double most_points(const Output *output, FrameList frames)
{
    const ShotFrames *source = output->source;
    uint64_t most = 0;
    for (size_t i = 0; i < frames.count; i++) {
        FinishedChunk found = {0};
        int frame = (int)floor(timeline_time(output->timeline, frames.items[i]));
        if (source->store) {
            found.most_points = published_count(source->store, SET_SURFACE, frame);
        } else {
            finished_parts_find(source->parts, plan_chunk_of(source->shot, frame), &found);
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
                                                            most_points(output, frames)),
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
    const ExportSettings *settings = &opened->shot.exports.items[task.index];
    if (settings->attributes) {
        int last = export_is_retimed(settings) ? opened->shot.input.frames.last : task.last;
        TRY(delivery_await_input(run->delivery,
                                 &opened->chunks[plan_chunk_of(&opened->shot, last)]));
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
