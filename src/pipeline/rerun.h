/* Stages alone over one chunk's stored surface. */
#pragma once

#include "pipeline/frames.h"

/* Gives the sink the columns of `stages`, which are on the surface, from `first` to `last`, and
 * leaves the last frame's state in `end`: the same bits as a full run. Returns STATUS_STOPPED if
 * the sink asks for a pause. */
Status rerun_chunk(const Shot *shot, const Chunk *chunk, StageSet stages, const FrameSource *source,
                   const FrameSink *sink, StageFrame end[MOST_STAGES], PipelineReport *report);
