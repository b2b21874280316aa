/* What the writer and the reader of parts share. */
#pragma once

#include "store/part.h"

#define PART_MAGIC "catspaw part\n\0\0"

enum {
    SEAL_BYTES = 512,
    BLOCK_FIELDS = sizeof(Block) / sizeof(uint64_t)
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

/* Points `spans` at the pieces of a block that is held in one run of memory, and counts them. */
int block_spans(const Block *block, char *data, struct iovec spans[PART_MAX_SPANS]);
/* Reads a block into `data`, and checks it. */
bool block_load(int fd, const Block *block, Bytes *data);
/* Works out a Seal's rest_checksum. The blocks are in the file's order. */
bool part_rest_checksum(int fd, const Block *blocks, size_t count, uint64_t file_size,
                        uint64_t *checksum);
