#include "batch/part_source.h"

#include "base/invariant.h"
#include "base/memory.h"
#include "store/parts/part_frames.h"

Status part_span_open(PartSpan *span, const OpenShot *opened, int from, int to, StageSet stages)
{
    *span = (PartSpan){.opened = opened, .from = from, .count = to - from + 1};
    span->parts = memory_zeroed((size_t)span->count, sizeof *span->parts);
    parts_refresh(opened->shot.output.store);
    for (int i = from; i <= to; i++) {
        chunk_parts_await(&opened->shot, &opened->chunks[i], stages, false);
        TRY(chunk_parts_open(part_span_at(span, i), &opened->shot, &opened->chunks[i], stages));
    }
    return STATUS_OK;
}

void part_span_close(PartSpan *span)
{
    for (int i = 0; i < span->count; i++) {
        chunk_parts_close(&span->parts[i]);
    }
    free(span->parts);
    surface_frame_free(&span->scratch);
    *span = (PartSpan){0};
}

ChunkParts *part_span_at(const PartSpan *span, int chunk)
{
    INVARIANT(chunk >= span->from && chunk < span->from + span->count);
    return &span->parts[chunk - span->from];
}

static Status read_surface(void *span, int chunk, int frame, SurfaceFrame *surface)
{
    return part_get_surface(part_span_at(span, chunk)->of[STAGE_SURFACE], frame, surface);
}

static Status read_columns(void *span, int chunk, int stage, int frame, StageFrame *columns)
{
    return part_get_frame(part_span_at(span, chunk)->of[stage], stage, frame, columns);
}

static Status read_end_state(void *span, int chunk, int stage, bool stitched, StageFrame *state)
{
    const ChunkParts *parts = part_span_at(span, chunk);
    const Part *seam = parts->of[PART_SEAM];
    return part_get_end_state(stitched && seam ? seam : parts->of[stage], stage, state);
}

/* Only one chunk's offsets are held at a time. */
static Status read_stitched(void *context, int chunk, int frame, SurfaceFrame *surface)
{
    PartSpan *span = context;
    ChunkParts *parts = part_span_at(span, chunk);
    if (parts->offsets.frames == 0) {
        for (int i = 0; i < span->count; i++) {
            seam_offsets_free(&span->parts[i].offsets);
        }
        TRY(chunk_parts_load_offsets(parts, &span->opened->shot, &span->opened->chunks[chunk]));
    }
    return chunk_parts_surface(parts, frame, &span->scratch, surface);
}

static Status read_renames(void *span, int chunk, Renames *renames)
{
    return part_get_renames(part_span_at(span, chunk)->of[PART_MATCH], renames);
}

FrameSource part_span_source(PartSpan *span)
{
    return (FrameSource){.context = span,
                         .surface = read_surface,
                         .columns = read_columns,
                         .end_state = read_end_state,
                         .stitched = read_stitched,
                         .renames = read_renames};
}
