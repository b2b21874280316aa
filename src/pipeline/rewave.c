#include "pipeline/rewave.h"

#include "pipeline/replay.h"

Status rewave_chunk(const Shot *shot, const Chunk *chunk, const FrameSource *source,
                    const FrameSink *sink, WaveState *end, PipelineReport *report)
{
    Replay replay;
    Status status = replay_open(&replay, shot, source, sink, report);
    if (status == STATUS_OK) {
        status = replay_chunk(&replay, &(ReplayLeg){.chunk = chunk, .is_output = true});
        wave_state_copy(end, waves_state(replay.waves));
    }
    replay_close(&replay);
    return status;
}
