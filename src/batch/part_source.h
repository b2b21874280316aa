/* The open parts of some chunks, for the pipeline to read. */
#pragma once

#include "pipeline/frames.h"
#include "store/chunk_parts.h"

typedef struct {
    ChunkParts *parts; /* of the chunks from `from` on */
    int from, count;
} PartSpan;

FrameSource part_span_source(PartSpan *span);
