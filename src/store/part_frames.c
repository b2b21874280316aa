#include "store/part_frames.h"

#include "base/memory.h"
#include "store/part_format.h"

static Status put_columns(PartWriter *writer, BlockKind kind, int frame, const ColumnList *columns,
                          const StageFrame *values)
{
    Block block = block_named(kind, &stage_table[columns->stage], frame);
    StoredColumn head[PART_MAX_SPANS] = {0};
    block.count = values->count;
    block.head_size = columns->count * sizeof *head;
    struct iovec spans[PART_MAX_SPANS] = {{head, block.head_size}};
    int count = 1;
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        head[c] = (StoredColumn){.value_size = column->type, .width = column->width};
        memcpy(head[c].name, column->name, strnlen(column->name, sizeof head[c].name - 1));
        for (unsigned k = 0; k < column->width; k++) {
            spans[count++] =
                (struct iovec){stage_frame_array(values, column, k), values->count * column->type};
        }
    }
    return part_writer_add(writer, block, spans, count);
}

static bool is_zero(const StageFrame *values, const Column *column)
{
    size_t size = values->count * column->type;
    for (unsigned k = 0; k < column->width && size > 0; k++) {
        const char *bytes = stage_frame_array(values, column, k);
        if (bytes[0] != 0 || memcmp(bytes, bytes + 1, size - 1) != 0) {
            return false;
        }
    }
    return true;
}

Status part_put_frame(PartWriter *writer, int stage, int frame, const StageFrame *columns)
{
    ColumnList stored = columns_stored(stage), kept = {.stage = stage};
    for (size_t c = 0; c < stored.count; c++) {
        if (stored.items[c]->kept != KEPT_UNLESS_ZERO || !is_zero(columns, stored.items[c])) {
            kept.items[kept.count++] = stored.items[c];
        }
    }
    return put_columns(writer, BLOCK_FRAME, frame, &kept, columns);
}

Status part_put_end_state(PartWriter *writer, int stage, const StageFrame *state)
{
    ColumnList carried = columns_carried(stage);
    return put_columns(writer, BLOCK_END_STATE, 0, &carried, state);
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
    struct iovec spans[PART_MAX_SPANS] = {{head.items, block->head_size}};
    void *unknown[PART_MAX_SPANS] = {0}; /* read for the checksum alone */
    bool found[MOST_COLUMNS + 1] = {0};
    int count = block->head_size > 0;
    for (const StoredColumn *stored = head.items; stored < head.items + head.count; stored++) {
        size_t c = 0, size = block->count * stored->value_size;
        while (c < columns->count && !is_stored_as(columns->items[c], stored)) {
            c++;
        }
        found[c] = true;
        for (unsigned k = 0; k < stored->width; k++, count++) {
            unknown[count] = c < columns->count ? NULL : memory_alloc(size, 1);
            spans[count] = (struct iovec){
                unknown[count] ? unknown[count] : stage_frame_array(values, columns->items[c], k),
                size};
        }
    }
    Status status = part_read(part, block, spans, count);
    for (int i = 0; i < count; i++) {
        free(unknown[i]);
    }
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        for (unsigned k = 0; k < column->width && !found[c]; k++) {
            memset(stage_frame_array(values, column, k), 0, block->count * column->type);
        }
    }
    return status;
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

Status part_get_surface(const Part *part, int frame, SurfaceFrame *surface)
{
    const Block *block = NULL;
    TRY(part_require(part, block_named(BLOCK_FRAME, &stage_table[STAGE_SURFACE], frame), &block));
    surface_frame_resize(surface, block->count);
    ColumnList stored = columns_stored(STAGE_SURFACE);
    StageFrame values = stage_frame_of_surface(surface);
    return get_columns(part, block, &stored, &values);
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
