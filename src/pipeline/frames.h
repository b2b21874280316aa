/* How frames reach and leave the store, and what the pipeline reports of its work.
 *
 * The pipeline knows neither MPI nor HDF5. It may call a sink or a source from any thread, and a
 * sink while it calls a source, but never one of them twice at once. */
#pragma once

#include "base/timer.h"
#include "plan/chunk.h"
#include "stages/stage_frame.h"
#include "stitch/renames.h"

typedef struct {
    void *context;
    /* Takes frames in rising order. Of `frames`, an item a stage, only those of `stages` are set.
     */
    Status (*put)(void *context, int frame, StageSet stages, const StageFrame *frames);
    /* Called on the calling thread once a frame, warm-up included, and never beside a put. True
     * asks for a pause. */
    bool (*tick)(void *context, int frame);
} FrameSink;

/* Reads back what sinks were given, into frames that own their memory. */
typedef struct {
    void *context;
    /* A chunk's own surface, from `first - 1` (but for chunk 0) to `last`. */
    Status (*surface)(void *context, int chunk, int frame, SurfaceFrame *surface);
    /* The stored columns of a chunk's own later stage, from `first` to `last`. */
    Status (*columns)(void *context, int chunk, int stage, int frame, StageFrame *columns);
    /* A stage's carried columns at a chunk's last frame: its own, or what its seam ended with. */
    Status (*end_state)(void *context, int chunk, int stage, bool stitched, StageFrame *state);
    /* A chunk's surface as its match has blended it, and the ids that the match hands on. */
    Status (*stitched)(void *context, int chunk, int frame, SurfaceFrame *surface);
    Status (*renames)(void *context, int chunk, Renames *renames);
} FrameSource;

/* Each call into the pipeline adds to one of these. */
typedef struct {
    PhaseTimes times;
    double warmup_seconds, first_frame_seconds; /* wall time; the second is part of the first */
    uint64_t frames, points;                    /* of the surface, that reached the sink */
    uint64_t strays;   /* particles left out: not finite, too far away, or alone */
    uint64_t unlinked; /* particles that carried no points: repeated ids, or sudden jumps */
    uint64_t counted[MOST_STAGES]; /* what each stage's method counts */
} PipelineReport;

void pipeline_report_add(PipelineReport *total, const PipelineReport *more);
