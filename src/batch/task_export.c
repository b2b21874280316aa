/* The two tasks of one of a shot's exports: a run of its frames, and the file for them all. */
#include "batch/running_task.h"

static Status write_frames(RunningTask *run, Output *output)
{
    TaskRecord *record = run->record;
    FrameList frames = frame_list_within(output->frames, record->task.first, record->task.last);
    FrameWriting writing = {.tick = task_tick, .context = run};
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
    Output *output = NULL;
    TRY(delivery_output(run->delivery, run->record->task.index, &output));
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
