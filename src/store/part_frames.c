#include "store/part_frames.h"

#include "base/memory.h"

static int column_spans(float *const *columns, int width, size_t count, struct iovec *spans)
{
    for (int c = 0; c < width; c++) {
        spans[c] = (struct iovec){columns[c], count * sizeof(float)};
    }
    return width;
}

static int surface_spans(const SurfaceFrame *surface, struct iovec *spans)
{
    spans[0] = (struct iovec){surface->id, surface->count * sizeof(uint64_t)};
    return 1 + column_spans(surface->column, SURFACE_COLUMNS, surface->count, spans + 1);
}

static int rename_spans(const Renames *renames, struct iovec *spans)
{
    spans[0] = (struct iovec){renames->later, renames->count * sizeof(uint64_t)};
    spans[1] = (struct iovec){renames->earlier, renames->count * sizeof(uint64_t)};
    return 2;
}

Status part_put_surface(PartWriter *writer, int frame, const SurfaceFrame *surface)
{
    struct iovec spans[PART_MAX_SPANS];
    return part_writer_add(writer, BLOCK_SURFACE, frame, surface->count, spans,
                           surface_spans(surface, spans));
}

Status part_put_height(PartWriter *writer, int frame, size_t count, const float *height)
{
    return part_writer_add(writer, BLOCK_HEIGHT, frame, count,
                           &(struct iovec){(void *)height, count * sizeof *height}, 1);
}

Status part_put_end_waves(PartWriter *writer, const WaveState *waves)
{
    struct iovec spans[PART_MAX_SPANS];
    return part_writer_add(writer, BLOCK_END_WAVES, 0, waves->count, spans,
                           column_spans(waves->column, WAVE_COLUMNS, waves->count, spans));
}

Status part_put_renames(PartWriter *writer, const Renames *renames)
{
    struct iovec spans[PART_MAX_SPANS];
    return part_writer_add(writer, BLOCK_RENAMES, 0, renames->count, spans,
                           rename_spans(renames, spans));
}

Status part_get_surface(const Part *part, int frame, SurfaceFrame *surface)
{
    const Block *block = NULL;
    TRY(part_require(part, BLOCK_SURFACE, frame, PART_SURFACE_BYTES, &block));
    surface_frame_resize(surface, block->count);
    struct iovec spans[PART_MAX_SPANS];
    return part_read(part, block, spans, surface_spans(surface, spans));
}

Status part_get_height(const Part *part, int frame, size_t count, float *height)
{
    const Block *block = NULL;
    TRY(part_require(part, BLOCK_HEIGHT, frame, sizeof *height, &block));
    if (block->count != count) {
        return status_fail("frame %d has %zu points but %llu wave heights", frame, count,
                           (unsigned long long)block->count);
    }
    return part_read(part, block, &(struct iovec){height, block->size}, 1);
}

Status part_get_end_waves(const Part *part, WaveState *waves)
{
    const Block *block = NULL;
    TRY(part_require(part, BLOCK_END_WAVES, 0, WAVE_COLUMNS * sizeof(float), &block));
    wave_state_resize(waves, block->count);
    struct iovec spans[PART_MAX_SPANS];
    return part_read(part, block, spans,
                     column_spans(waves->column, WAVE_COLUMNS, waves->count, spans));
}

Status part_get_renames(const Part *part, Renames *renames)
{
    const Block *block = NULL;
    TRY(part_require(part, BLOCK_RENAMES, 0, 2 * sizeof(uint64_t), &block));
    renames->count = block->count;
    renames->later = memory_resize(renames->later, block->count, sizeof(uint64_t));
    renames->earlier = memory_resize(renames->earlier, block->count, sizeof(uint64_t));
    struct iovec spans[PART_MAX_SPANS];
    return part_read(part, block, spans, rename_spans(renames, spans));
}
