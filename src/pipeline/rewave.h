/* The waves alone over one chunk's stored surface. */
#pragma once

#include "pipeline/chunk.h"
#include "shot/shot.h"

/* Gives the sink the heights of `first` to `last`, and leaves the last frame's waves in `end`: the
 * same bits as a full run. Returns STATUS_STOPPED if the sink asks for a pause. */
Status rewave_chunk(const Shot *shot, const Chunk *chunk, const FrameSource *source,
                    const FrameSink *sink, WaveState *end, PipelineReport *report);
