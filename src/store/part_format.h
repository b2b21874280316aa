/* What the writer and the reader of parts share. */
#pragma once

#include "store/part.h"

#define PART_MAGIC "catspaw part\n\0\0"

enum {
    PART_FORMAT_VERSION = 2, /* store/part_version_1.h reads the one before */
    SEAL_BYTES = 512
};

/* The file's HDF5 user block. */
typedef struct {
    char magic[16];
    uint64_t format_version, file_size;
    uint64_t header_offset, index_offset, block_count;
    uint64_t contents_checksum; /* of the header, then the index */
    uint64_t rest_checksum;     /* of all that lies after the seal and between the blocks */
    char unused[SEAL_BYTES - 80];
    uint64_t checksum; /* of the seal up to here */
} Seal;

_Static_assert(sizeof(Seal) == SEAL_BYTES, "the seal fills the user block");

/* A block of columns starts with one of these for each. Then come their values, a component at a
 * time. */
typedef struct {
    char name[COLUMN_NAME_BYTES];
    uint32_t value_size, width;
} StoredColumn;

typedef struct {
    size_t count;
    StoredColumn items[PART_MAX_SPANS];
} BlockHead;

/* Finds what a block of columns holds, from its first `head_size` bytes. False if that does not
 * fit the block. */
bool block_head_parse(const Block *block, const void *bytes, BlockHead *head);
/* The same for a block of a part, whose head is checked only when the block is read. */
Status part_read_head(const Part *part, const Block *block, BlockHead *head);

/* Reads a block into `data`, and checks it. Points `spans` at the pieces that it was written from,
 * and counts them, or gives 0 on failure. */
int block_load(int fd, const Block *block, Bytes *data, struct iovec spans[PART_MAX_SPANS]);
/* Works out a Seal's rest_checksum. The blocks are in the file's order. */
bool part_rest_checksum(int fd, const Block *blocks, size_t count, uint64_t file_size,
                        uint64_t *checksum);
