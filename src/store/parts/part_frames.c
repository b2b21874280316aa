#include "store/parts/part_frames.h"

#include "base/memory.h"
#include "base/parallel_bytes.h"
#include "store/parts/part_format.h"

static Status put_columns(PartWriter *writer, Block block, const ColumnList *columns,
                          const StageFrame *values)
{
    BlockHead head = {.count = columns->count};
    void *arrays[PART_MAX_SPANS];
    size_t count = 0;
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        StoredColumn *stored = &head.items[c];
        *stored = (StoredColumn){.value_size = column->type, .width = column->width};
        memcpy(stored->name, column->name, strnlen(column->name, sizeof stored->name - 1));
        for (unsigned k = 0; k < column->width; k++) {
            arrays[count++] = stage_frame_array(values, column, k);
        }
    }
    block.count = values->count;
    return part_writer_add_columns(writer, block, &head, arrays);
}

static bool is_zero(const StageFrame *values, const Column *column)
{
    for (unsigned k = 0; k < column->width; k++) {
        if (!parallel_is_zero(stage_frame_array(values, column, k), values->count * column->type)) {
            return false;
        }
    }
    return true;
}

static Status put_stored(PartWriter *writer, Block name, int stage, const StageFrame *columns)
{
    ColumnList stored = columns_stored(stage), kept = {.stage = stage};
    for (size_t c = 0; c < stored.count; c++) {
        if (stored.items[c]->kept != KEPT_UNLESS_ZERO || !is_zero(columns, stored.items[c])) {
            kept.items[kept.count++] = stored.items[c];
        }
    }
    return put_columns(writer, name, &kept, columns);
}

Status part_put_frame(PartWriter *writer, int stage, int frame, const StageFrame *columns)
{
    return put_stored(writer, block_named(BLOCK_FRAME, &stage_table[stage], frame), stage, columns);
}

Status part_put_end_state(PartWriter *writer, int stage, const StageFrame *state)
{
    ColumnList carried = columns_carried(stage);
    return put_columns(writer, block_named(BLOCK_END_STATE, &stage_table[stage], 0), &carried,
                       state);
}

Status part_put_points(PartWriter *writer, Block name, const SurfaceFrame *points)
{
    StageFrame columns = stage_frame_of_surface(points);
    return put_stored(writer, name, STAGE_SURFACE, &columns);
}

static void rename_spans(const Renames *renames, struct iovec spans[2])
{
    spans[0] = (struct iovec){renames->later, renames->count * sizeof(uint64_t)};
    spans[1] = (struct iovec){renames->earlier, renames->count * sizeof(uint64_t)};
}

Status part_put_renames(PartWriter *writer, const Renames *renames)
{
    Block block = block_named(BLOCK_RENAMES, &stitch_stage, 0);
    block.count = renames->count;
    struct iovec spans[2];
    rename_spans(renames, spans);
    return part_writer_add(writer, block, spans, 2);
}

const Block *part_find_frame(const Part *part, int stage, int frame)
{
    return part_find(part, block_named(BLOCK_FRAME, &stage_table[stage], frame));
}

static bool is_stored_as(const Column *column, const StoredColumn *stored)
{
    return strncmp(column->name, stored->name, sizeof stored->name) == 0 &&
           stored->value_size == column->type && stored->width == column->width;
}

/* `values` has the block's count. */
static Status get_columns(const Part *part, const Block *block, const ColumnList *columns,
                          const StageFrame *values)
{
    BlockHead head;
    TRY(part_read_head(part, block, &head));
    void *arrays[PART_MAX_SPANS];
    bool found[MOST_COLUMNS + 1] = {0};
    size_t count = 0;
    for (const StoredColumn *stored = head.items; stored < head.items + head.count; stored++) {
        size_t c = 0;
        while (c < columns->count && !is_stored_as(columns->items[c], stored)) {
            c++;
        }
        found[c] = true;
        for (unsigned k = 0; k < stored->width; k++) {
            arrays[count++] =
                c < columns->count ? stage_frame_array(values, columns->items[c], k) : NULL;
        }
    }
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        for (unsigned k = 0; k < column->width && !found[c]; k++) {
            parallel_fill(stage_frame_array(values, column, k), 0, block->count * column->type);
        }
    }
    return part_read_columns(part, block, &head, arrays);
}

static Status get_resized(const Part *part, BlockKind kind, int frame, const ColumnList *columns,
                          StageFrame *values)
{
    const Block *block = NULL;
    TRY(part_require(part, block_named(kind, &stage_table[columns->stage], frame), &block));
    stage_frame_resize(values, columns, block->count);
    return get_columns(part, block, columns, values);
}

Status part_get_frame(const Part *part, int stage, int frame, StageFrame *columns)
{
    ColumnList stored = columns_stored(stage);
    return get_resized(part, BLOCK_FRAME, frame, &stored, columns);
}

Status part_get_end_state(const Part *part, int stage, StageFrame *state)
{
    ColumnList carried = columns_carried(stage);
    return get_resized(part, BLOCK_END_STATE, 0, &carried, state);
}

Status part_get_points(const Part *part, Block name, SurfaceFrame *points)
{
    const Block *block = NULL;
    TRY(part_require(part, name, &block));
    surface_frame_resize(points, block->count);
    ColumnList stored = columns_stored(STAGE_SURFACE);
    StageFrame values = stage_frame_of_surface(points);
    return get_columns(part, block, &stored, &values);
}

Status part_get_surface(const Part *part, int frame, SurfaceFrame *surface)
{
    return part_get_points(part, block_named(BLOCK_FRAME, &stage_table[STAGE_SURFACE], frame),
                           surface);
}

Status part_get_renames(const Part *part, Renames *renames)
{
    const Block *block = NULL;
    TRY(part_require(part, block_named(BLOCK_RENAMES, &stitch_stage, 0), &block));
    renames->count = block->count;
    renames->later = memory_resize(renames->later, block->count, sizeof(uint64_t));
    renames->earlier = memory_resize(renames->earlier, block->count, sizeof(uint64_t));
    struct iovec spans[2];
    rename_spans(renames, spans);
    return part_read(part, block, spans, 2);
}

Status part_put_match_digest(PartWriter *writer, uint64_t digest)
{
    return part_writer_add_bytes(writer, block_named(BLOCK_MATCH, &stitch_stage, 0), &digest,
                                 sizeof digest);
}

Status part_get_match_digest(const Part *part, uint64_t *digest)
{
    const Block *block = NULL;
    TRY(part_require(part, block_named(BLOCK_MATCH, &stitch_stage, 0), &block));
    return part_read(part, block, &(struct iovec){digest, sizeof *digest}, 1);
}
