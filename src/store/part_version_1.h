/* Reads parts of format version 1, whose index names no stages and whose blocks have no heads.
 * What they hold is fixed, so nothing here follows the tables. */
#pragma once

#include "store/parts/part_format.h"

typedef struct {
    int64_t kind, frame;
    uint64_t count, offset, size, checksum;
} BlockVersion1;

/* Turns `count` rows of an index, which need not be aligned, into today's. */
void version_1_upgrade_blocks(const void *rows, size_t count, Block *blocks);
/* The columns of a block that has no head. There are none if that version had no such block. */
void version_1_head(const Block *block, BlockHead *head);
