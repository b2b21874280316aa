#include "pipeline/rerun.h"

#include "pipeline/replay.h"

Status rerun_chunk(const Shot *shot, const Chunk *chunk, StageSet stages, const FrameSource *source,
                   const FrameSink *sink, StageFrame end[MOST_STAGES], PipelineReport *report)
{
    Replay replay;
    Status status = replay_open(&replay, shot, stages, source, sink, report);
    if (status == STATUS_OK) {
        status = replay_chunk(&replay, &(ReplayLeg){.chunk = chunk, .is_output = true});
        replay_keep_end(&replay, end);
    }
    replay_close(&replay);
    return status;
}
