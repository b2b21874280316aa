/* Carries the points, and the stages on them, into a chunk from those before it. */
#pragma once

#include "pipeline/frames.h"
#include "plan/seam_plan.h"
#include "stitch/renames.h"

/* Start it as {0}. */
typedef struct {
    Renames renames;
    StageFrame end[MOST_STAGES];   /* at the chunk's last frame, for a chained seam after this */
    uint64_t earlier, later, kept; /* points on each side of the seam, and those matched */
} SeamResult;

/* Gives the sink the frames that take the place of the chunk's own, from `first` on: the surface
 * and its stages while points blend, then the stages alone until they agree with the chunk's.
 * Returns STATUS_STOPPED if the sink asks for a pause. */
Status seam_stitch(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                   const FrameSink *sink, SeamResult *result, PipelineReport *report);
void seam_result_free(SeamResult *result);
