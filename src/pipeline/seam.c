#include "pipeline/seam.h"

#include <stdlib.h>

#include "pipeline/replay.h"
#include "plan/seam_plan.h"
#include "shot/shot_stages.h"

typedef struct {
    Replay replay;
    const Chunk *chunks;
    StageFrame *end;
    Renames renames;
} Stitch;

static Status take_end_states(Stitch *stitch, StageSet stages, int chunk, bool stitched)
{
    const FrameSource *source = stitch->replay.source;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            TRY(source->end_state(source->context, chunk, stage, stitched, &stitch->end[stage]));
        }
    }
    return STATUS_OK;
}

/* Gives the earlier points' state to the later chunk's names for them. */
static Status hand_over(Stitch *stitch, int seam)
{
    const FrameSource *source = stitch->replay.source;
    StageSet running = stitch->replay.chain.running;
    TRY(source->renames(source->context, seam, &stitch->renames));
    TRY(stage_frames_check_counts(stitch->end, running, stitch->renames.count, seam - 1));
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(running, stage)) {
            StageFrame renamed = stitch->end[stage];
            renamed.id = stitch->renames.later;
            chain_resume(&stitch->replay.chain, stage, &renamed);
        }
    }
    return STATUS_OK;
}

/* Crosses the seam that opens a chunk, and keeps the state at the chunk's end. */
static Status cross(Stitch *stitch, int seam, bool is_output)
{
    TRY(hand_over(stitch, seam));
    ReplayLeg leg = {&stitch->chunks[seam],
                     seam_blended_frames(stitch->replay.shot, &stitch->chunks[seam]), is_output,
                     is_output, 0};
    TRY(replay_chunk(&stitch->replay, &leg));
    replay_keep_end(&stitch->replay, stitch->end);
    return take_end_states(stitch, leg.agreed, seam, false);
}

static Status cross_all(Stitch *stitch, int seam)
{
    SeamInputs inputs = seam_inputs(stitch->replay.shot, stitch->chunks, seam);
    TRY(take_end_states(stitch, stitch->replay.chain.running, inputs.from_chunk, inputs.chained));
    for (int next = inputs.from_chunk + 1; next <= seam; next++) {
        TRY(cross(stitch, next, next == seam));
    }
    return STATUS_OK;
}

Status seam_stitch(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                   const FrameSink *sink, StageFrame end[MOST_STAGES], PipelineReport *report)
{
    Stitch stitch = {.chunks = chunks, .end = end};
    Status status = replay_open(&stitch.replay, shot, shot_stages_of_kind(shot, STAGE_ON_SURFACE),
                                source, sink, report);
    if (status == STATUS_OK) {
        status = cross_all(&stitch, seam);
    }
    replay_close(&stitch.replay);
    free(stitch.renames.later);
    free(stitch.renames.earlier);
    return status;
}
