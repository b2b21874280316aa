/* A run of frames that one rank computes, and how its frames reach and leave the store.
 *
 * The pipeline knows neither MPI nor HDF5. It may call a sink or a source from any thread, and a
 * sink while it calls a source, but never one of them twice at once. */
#pragma once

#include <stdbool.h>

#include "base/status.h"
#include "base/timer.h"
#include "surface/frame.h"
#include "waves/state.h"

typedef struct {
    int index;
    int start;       /* where the warm-up begins; before `first` in every chunk but chunk 0 */
    int first, last; /* the frames that it contributes */
} Chunk;

typedef struct {
    void *context;
    /* Takes frames in rising order. `surface` or `height` is NULL where only the other is new. */
    Status (*put)(void *context, int frame, size_t count, const SurfaceFrame *surface,
                  const float *height);
    /* Called on the calling thread once a frame, warm-up included, and never beside a put. True
     * asks for a pause. */
    bool (*tick)(void *context, int frame);
} FrameSink;

/* Reads back what sinks were given. */
typedef struct {
    void *context;
    /* A chunk's own surface, from `first - 1` (but for chunk 0) to `last`. */
    Status (*surface)(void *context, int chunk, int frame, SurfaceFrame *surface);
    /* A chunk's own wave heights, from `first` to `last`: `count` of them. */
    Status (*height)(void *context, int chunk, int frame, size_t count, float *height);
    /* The waves at a chunk's last frame: its own, or those that its seam ended with. */
    Status (*end_waves)(void *context, int chunk, bool stitched, WaveState *waves);
    /* The points at a chunk's last frame: its seam's if the seam has that frame, else its own. */
    Status (*stitched_end)(void *context, int chunk, SurfaceFrame *surface);
} FrameSource;

/* Each call into the pipeline adds to one of these. */
typedef struct {
    PhaseTimes times;
    double warmup_seconds, first_frame_seconds; /* wall time; the second is part of the first */
    uint64_t frames, points;                    /* that reached the sink */
    uint64_t strays;   /* particles left out: not finite, too far away, or alone */
    uint64_t unlinked; /* particles that carried no points: repeated ids, or sudden jumps */
    uint64_t clamped;  /* wave heights held at max_height */
} PipelineReport;

void pipeline_report_add(PipelineReport *total, const PipelineReport *more);
