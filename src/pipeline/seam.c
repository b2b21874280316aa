#include "pipeline/seam.h"

#include "base/invariant.h"
#include "base/memory.h"
#include "pipeline/replay.h"
#include "shot/shot_stages.h"

/* The next seam would stop a slide in its course, so in a chunk that is shorter than the blend the
 * points slide this many times more slowly. */
enum {
    SHORT_CHUNK_SLOWING = 3
};

typedef struct {
    Replay replay;
    SurfaceFrame earlier, later; /* on each side of a seam, at the frame before it */
    SurfaceFrame earliest;       /* the frame before `earlier`, where that is a chunk's own */
    SeamResult *result;
} Stitch;

static Status take_own_points(Stitch *stitch, const Chunk *chunk)
{
    const FrameSource *source = stitch->replay.source;
    if (chunk->last > chunk->first) {
        TRY(source->surface(source->context, chunk->index, chunk->last - 1, &stitch->earliest));
    }
    return source->surface(source->context, chunk->index, chunk->last, &stitch->earlier);
}

static Status take_end_states(Stitch *stitch, const Chunk *chunk, bool stitched)
{
    const FrameSource *source = stitch->replay.source;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stitch->replay.chain.running, stage)) {
            TRY(source->end_state(source->context, chunk->index, stage, stitched,
                                  &stitch->result->end[stage]));
        }
    }
    return STATUS_OK;
}

static Status take_end(Stitch *stitch, const Chunk *chunk, bool stitched)
{
    const FrameSource *source = stitch->replay.source;
    TRY(stitched ? source->stitched_end(source->context, chunk->index, &stitch->earlier)
                 : take_own_points(stitch, chunk));
    TRY(take_end_states(stitch, chunk, stitched));
    return stage_frames_check_counts(stitch->result->end, stitch->replay.chain.running,
                                     stitch->earlier.count, chunk->index);
}

/* Pairs the points at a seam, and gives their state to the later chunk's names for them. */
static SeamBlend *hand_over(Stitch *stitch, const Chunk *chunk)
{
    const Shot *shot = stitch->replay.shot;
    SeamResult *result = stitch->result;
    double since = timer_now();
    bool is_short = chunk->last - chunk->first + 1 < shot->stitch.blend;
    int frames = shot->stitch.blend * (is_short ? SHORT_CHUNK_SLOWING : 1);
    size_t pairs = 0;
    SeamBlend *blend = seam_blend_create(&stitch->earliest, &stitch->earlier, &stitch->later,
                                         (float)shot->surface.spacing, shot->input.fps, frames,
                                         &result->renames, &pairs);
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stitch->replay.chain.running, stage)) {
            StageFrame renamed = result->end[stage];
            INVARIANT(renamed.count == result->renames.count);
            renamed.id = result->renames.later;
            chain_resume(&stitch->replay.chain, stage, &renamed);
        }
    }
    result->earlier = stitch->earlier.count;
    result->later = stitch->later.count;
    result->kept = pairs;
    timer_lap(&stitch->replay.report->times, PHASE_MATCH, &since);
    return blend;
}

/* Crosses the seam that opens a chunk, and leaves the state at the chunk's end in the result. */
static Status cross(Stitch *stitch, const Chunk *chunk, bool is_output)
{
    const FrameSource *source = stitch->replay.source;
    TRY(source->surface(source->context, chunk->index, chunk->first - 1, &stitch->later));
    ReplayLeg leg = {chunk, hand_over(stitch, chunk), is_output, is_output, false};
    Status status = replay_chunk(&stitch->replay, &leg);
    seam_blend_free(leg.blend);
    TRY(status);
    if (leg.agreed) {
        return take_end_states(stitch, chunk, false);
    }
    replay_keep_end(&stitch->replay, stitch->result->end);
    return STATUS_OK;
}

static Status cross_all(Stitch *stitch, const Chunk *chunks, int seam)
{
    SeamInputs inputs = seam_inputs(stitch->replay.shot, chunks, seam);
    TRY(take_end(stitch, &chunks[inputs.from_chunk], inputs.chained));
    for (int between = inputs.from_chunk + 1; between < seam; between++) {
        TRY(cross(stitch, &chunks[between], false));
        TRY(take_own_points(stitch, &chunks[between]));
    }
    return cross(stitch, &chunks[seam], true);
}

Status seam_stitch(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                   const FrameSink *sink, SeamResult *result, PipelineReport *report)
{
    Stitch stitch = {.result = result};
    Status status = replay_open(&stitch.replay, shot, shot_stages_of_kind(shot, STAGE_ON_SURFACE),
                                source, sink, report);
    if (status == STATUS_OK) {
        status = cross_all(&stitch, chunks, seam);
    }
    replay_close(&stitch.replay);
    surface_frame_free(&stitch.earliest);
    surface_frame_free(&stitch.earlier);
    surface_frame_free(&stitch.later);
    return status;
}

void seam_result_free(SeamResult *result)
{
    free(result->renames.later);
    free(result->renames.earlier);
    stage_frames_free(result->end);
    *result = (SeamResult){0};
}
