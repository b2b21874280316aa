#include "batch/part_source.h"

#include "base/invariant.h"
#include "store/part_frames.h"

static const ChunkParts *parts_of(const PartSpan *span, int chunk, int stage)
{
    int at = chunk - span->from;
    INVARIANT(at >= 0 && at < span->count && span->parts[at].of[stage]);
    return &span->parts[at];
}

static Status read_surface(void *span, int chunk, int frame, SurfaceFrame *surface)
{
    return part_get_surface(parts_of(span, chunk, STAGE_SURFACE)->of[STAGE_SURFACE], frame,
                            surface);
}

static Status read_columns(void *span, int chunk, int stage, int frame, StageFrame *columns)
{
    return part_get_frame(parts_of(span, chunk, stage)->of[stage], stage, frame, columns);
}

static Status read_end_state(void *span, int chunk, int stage, bool stitched, StageFrame *state)
{
    const ChunkParts *parts = parts_of(span, chunk, stage);
    const Part *seam = parts->of[PART_SEAM];
    return part_get_end_state(stitched && seam ? seam : parts->of[stage], stage, state);
}

static Status read_stitched_end(void *span, int chunk, SurfaceFrame *surface)
{
    const ChunkParts *parts = parts_of(span, chunk, STAGE_SURFACE);
    int last = (int)part_header(parts->of[STAGE_SURFACE])->last;
    return part_get_surface(chunk_parts_final(parts, STAGE_SURFACE, last), last, surface);
}

FrameSource part_span_source(PartSpan *span)
{
    return (FrameSource){.context = span,
                         .surface = read_surface,
                         .columns = read_columns,
                         .end_state = read_end_state,
                         .stitched_end = read_stitched_end};
}
