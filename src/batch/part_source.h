/* The open parts of some chunks, for the pipeline to read. */
#pragma once

#include "batch/open_shot.h"
#include "pipeline/frames.h"
#include "store/parts/chunk_parts.h"

typedef struct {
    const OpenShot *opened;
    ChunkParts *parts; /* of the chunks from `from` on */
    int from, count;
    SurfaceFrame scratch;
} PartSpan;

/* Opens those stages' parts of the chunks from `from` to `to`. Close it even if this fails. */
Status part_span_open(PartSpan *span, const OpenShot *opened, int from, int to, StageSet stages);
void part_span_close(PartSpan *span);
ChunkParts *part_span_at(const PartSpan *span, int chunk);

FrameSource part_span_source(PartSpan *span);
