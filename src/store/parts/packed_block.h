/* A block of columns in parts of format 3. After the list of columns comes each piece's end and
 * checksum, and the block's own checksum is of those two. Each piece then has a run of rows, an
 * array at a time (store/parts/bit_pack.h). So threads pack, check and unpack pieces side by side.
 */
#pragma once

#include "base/bytes.h"
#include "store/parts/part_format.h"

/* Start it as {0}, and use it again for the next block. */
typedef struct {
    Bytes start, pieces;
    struct iovec *spans; /* the block's bytes */
    size_t span_count, span_capacity;
} PackedBlock;

/* `arrays` has one for each component of each column, with the block's count of values. Sets the
 * block's sizes and its checksum. */
void packed_block_make(PackedBlock *packed, Block *block, const BlockHead *head,
                       void *const *arrays);
void packed_block_free(PackedBlock *packed);

/* Reads and checks a block into those of `arrays` that are not NULL, or only checks it if `arrays`
 * is. On failure, errno is 0 if the block is damaged. */
bool packed_block_read(int fd, const Block *block, const BlockHead *head, void *const *arrays);
