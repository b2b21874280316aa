/* Runs the wave stage over a stored surface, for `rewave` and for seams. */
#pragma once

#include "pipeline/chunk.h"
#include "shot/shot.h"
#include "stitch/blend.h"
#include "waves/waves.h"

typedef struct {
    Solids *solids;
    SurfaceFrame own, blended;
    bool is_blended;
    float *height; /* the chunk's own */
    size_t height_capacity;
} StoredFrame;

typedef struct {
    const Shot *shot;
    const FrameSource *source;
    const FrameSink *sink;
    PipelineReport *report;
    Waves *waves;
    StoredFrame stored[2]; /* one is read and blended while the other is used */
} Replay;

typedef struct {
    const Chunk *chunk;
    SeamBlend *blend;  /* or NULL */
    bool is_output;    /* the sink gets the frames */
    bool until_agreed; /* stop once the waves agree with the chunk's own */
    bool agreed;       /* set if it did */
} ReplayLeg;

/* The waves start flat. Close it even if this fails. */
Status replay_open(Replay *replay, const Shot *shot, const FrameSource *source,
                   const FrameSink *sink, PipelineReport *report);
void replay_close(Replay *replay);

/* Carries the waves through one chunk. Returns STATUS_STOPPED if the sink asks for a pause. */
Status replay_chunk(Replay *replay, ReplayLeg *leg);
