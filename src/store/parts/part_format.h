/* What the writer and the reader of parts share. */
#pragma once

#include "store/parts/part.h"

#define PART_MAGIC "catspaw part\n\0\0"

enum {
    PART_FORMAT_VERSION = 3, /* store/upgrade.h reads the earlier ones */
    SEAL_BYTES = 512,
    STORED_PACKED = 0x100 /* added to each value_size of a packed block */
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

/* A block of columns starts with one of these for each. Then come their values: packed
 * (store/parts/packed_block.h), or else as they are, a component at a time. */
typedef struct {
    char name[COLUMN_NAME_BYTES];
    uint32_t value_size, width;
} StoredColumn;

typedef struct {
    size_t count;
    StoredColumn items[PART_MAX_SPANS];
    bool is_packed;
} BlockHead;

/* On failure, these leave errno at 0 if the block is damaged. */
/* Reads and checks a block that is not packed, into spans of the sizes that it was written from. */
bool block_read_spans(int fd, const Block *block, const struct iovec *spans, int count);
/* Finds what a block of columns holds. Its head is checked only when the block is read. */
bool block_read_head(int fd, const Block *block, BlockHead *head);
/* Reads and checks its values into `arrays`: one, or NULL, for each component of each column. With
 * no `arrays` at all, it only checks them. */
bool block_read_columns(int fd, const Block *block, const BlockHead *head, void *const *arrays);
/* Checks a block of any kind, and reads its bytes into `data` unless that is NULL. */
bool block_load(int fd, const Block *block, Bytes *data);

/* The same for a block of a part. */
Status part_read_head(const Part *part, const Block *block, BlockHead *head);
Status part_read_columns(const Part *part, const Block *block, const BlockHead *head,
                         void *const *arrays);
/* Packs such arrays. `block` has its name and its count. */
Status part_writer_add_columns(PartWriter *writer, Block block, const BlockHead *head,
                               void *const *arrays);

/* Works out a Seal's rest_checksum. The blocks are in the file's order. */
bool part_rest_checksum(int fd, const Block *blocks, size_t count, uint64_t file_size,
                        uint64_t *checksum);
