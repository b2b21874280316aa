/* Carries the stages on the surface into a chunk from those before it, over the matched points. */
#pragma once

#include "pipeline/frames.h"

/* Gives the sink the stages' frames that take the place of the chunk's own, from `first` on, until
 * they agree with those. Leaves the state at the chunk's last frame in `end`, for a chained seam
 * after this. Returns STATUS_STOPPED if the sink asks for a pause. */
Status seam_stitch(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                   const FrameSink *sink, StageFrame end[MOST_STAGES], PipelineReport *report);
