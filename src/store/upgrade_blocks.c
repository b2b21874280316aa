/* The blocks of format 1. What they hold is fixed, so nothing here follows the tables. */
#include "store/upgrade.h"

#include <string.h>

typedef struct {
    int64_t kind, frame;
    uint64_t count, offset, size, checksum;
} BlockVersion1;

/* In that format, heights were a kind of block, and a draft had its stage in place of a frame. */
enum {
    KIND_HEIGHT = 1
};

static const Stage surface = {"surface", .version = 1}, waves = {"waves", .version = 1},
                   stitch = {"stitch", .version = 1};

static Block name_of(const BlockVersion1 *old)
{
    switch (old->kind) {
    case BLOCK_FRAME:
        return block_named(BLOCK_FRAME, &surface, (int)old->frame);
    case KIND_HEIGHT:
        return block_named(BLOCK_FRAME, &waves, (int)old->frame);
    case BLOCK_END_STATE:
        return block_named(BLOCK_END_STATE, &waves, 0);
    case BLOCK_RENAMES:
        return block_named(BLOCK_RENAMES, &stitch, 0);
    case BLOCK_DRAFT:
        return block_named(BLOCK_DRAFT, old->frame == 0 ? &surface : &waves, 0);
    default:
        return (Block){.kind = old->kind};
    }
}

size_t upgrade_row_size(uint64_t format_version)
{
    return format_version == 1 ? sizeof(BlockVersion1) : sizeof(Block);
}

void upgrade_rows(uint64_t format_version, const void *rows, size_t count, Block *blocks)
{
    if (format_version > 1) {
        memcpy(blocks, rows, count * sizeof *blocks);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        BlockVersion1 old;
        memcpy(&old, (const char *)rows + i * sizeof old, sizeof old);
        blocks[i] = name_of(&old);
        blocks[i].count = old.count;
        blocks[i].offset = old.offset;
        blocks[i].size = old.size;
        blocks[i].checksum = old.checksum;
    }
}

void upgrade_head(const Block *block, BlockHead *head)
{
    static const BlockHead points = {6,
                                     {{"id", 8, 1},
                                      {"position", 4, 3},
                                      {"normal", 4, 3},
                                      {"velocity", 4, 3},
                                      {"curvature", 4, 1},
                                      {"stir", 4, 1}},
                                     false};
    static const BlockHead state = {
        3, {{"height", 4, 1}, {"rate", 4, 1}, {"amplitude", 4, 1}}, false};
    if (head->count > 0) {
        return;
    }
    *head = (BlockHead){0};
    if (strncmp(block->stage, surface.name, sizeof block->stage) == 0) {
        *head = points;
    } else if (strncmp(block->stage, waves.name, sizeof block->stage) == 0) {
        *head = state;
        head->count = block->kind == BLOCK_FRAME ? 1 : state.count;
    }
}
