/* Runs stages over a stored surface, for `rewave` and for seams. */
#pragma once

#include "pipeline/frames.h"
#include "stages/chain.h"

typedef struct {
    Solids *solids;
    SurfaceFrame surface;
    bool is_blended;
    StageFrame columns[MOST_STAGES]; /* the chunk's own: to read, or to agree with */
} StoredFrame;

typedef struct {
    const Shot *shot;
    const FrameSource *source;
    const FrameSink *sink;
    PipelineReport *report;
    StageChain chain;
    StoredFrame stored[2]; /* one is read while the other is used */
} Replay;

typedef struct {
    const Chunk *chunk;
    int blended;       /* so many frames at its start are taken from its match */
    bool is_output;    /* the sink gets the frames */
    bool until_agreed; /* stop each stage once it agrees with the chunk's own */
    StageSet agreed;   /* gets those that did; from then on, the sink gets the chunk's own */
} ReplayLeg;

/* `stages` are on the surface, and start from nothing. Close it even if this fails. */
Status replay_open(Replay *replay, const Shot *shot, StageSet stages, const FrameSource *source,
                   const FrameSink *sink, PipelineReport *report);
void replay_close(Replay *replay);

/* Carries the stages through one chunk. Returns STATUS_STOPPED if the sink asks for a pause. */
Status replay_chunk(Replay *replay, ReplayLeg *leg);
/* Copies each stage's carried columns, as they stand, to its item of `end`. */
void replay_keep_end(const Replay *replay, StageFrame end[MOST_STAGES]);
