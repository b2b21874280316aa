/* Pairs the points at a seam, and blends the frames after it. No later stage has a part in this. */
#pragma once

#include "pipeline/frames.h"
#include "stitch/blend.h"

/* Start it as {0}. */
typedef struct {
    SeamBlend *blend;
    Renames renames;
    uint64_t earlier, later, kept; /* points on each side of the seam, and those matched */
} SeamMatch;

/* Gives the sink each blended frame as its difference (stitch/offsets.h). Returns STATUS_STOPPED if
 * the sink asks for a pause. */
Status seam_match(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                  const FrameSink *sink, SeamMatch *match, PipelineReport *report);
void seam_match_free(SeamMatch *match);
