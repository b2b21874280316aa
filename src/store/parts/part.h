/* A part: an HDF5 file of checksummed blocks, written once and never changed (docs/store.md).
 *
 * HDF5 lays the file out, but blocks go straight between memory and the file. A seal in the user
 * block locates the header and the index, so reading needs no HDF5, no lock and no trust in
 * metadata that may be damaged. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/uio.h>

#include "stages/stage.h"

/* The numbers are stored. */
typedef enum {
    BLOCK_FRAME = 0,     /* a stage's stored columns at one frame */
    BLOCK_END_STATE = 2, /* its carried columns at the part's last frame */
    BLOCK_RENAMES = 3,   /* later ids, then earlier ids */
    BLOCK_INPUTS = 4,    /* InputHashes, from the header's `start` on */
    BLOCK_RUN_STATE = 5, /* what chunk_run_save wrote */
    BLOCK_DRAFT = 6,     /* what part_writer_save wrote for a stage's part */
    BLOCK_OFFSETS = 7,   /* a match's offsets at the seam (stitch/offsets.h) */
    BLOCK_BLENDED = 8,   /* how a blended frame differs from what those give */
    BLOCK_MATCH = 9,     /* of a seam: the digest of the match that it was run over */
    BLOCK_KIND_COUNT
} BlockKind;

/* A row of the index. The kind, the stage and the frame name the block. */
typedef struct {
    int64_t kind, frame;
    uint64_t count; /* items, as the kind has them */
    uint64_t offset, size, checksum;
    uint64_t
        head_size;   /* a block of columns starts with a list of them (store/parts/part_format.h) */
    int64_t version; /* of the stage's method that made it */
    char stage[STAGE_NAME_BYTES]; /* empty if it belongs to none */
} Block;

/* A block's name, with the stage's present version. `stage` may be NULL. */
static inline Block block_named(BlockKind kind, const Stage *stage, int frame)
{
    Block block = {.kind = kind, .frame = frame};
    if (stage) {
        block.version = stage->version;
        memcpy(block.stage, stage->name, strnlen(stage->name, sizeof block.stage - 1));
    }
    return block;
}

typedef struct {
    uint64_t key;    /* a hash of all that the part was made from, but for input files */
    uint64_t digest; /* a hash of the key and the results; set on commit */
    int64_t index, start, first, last;
    uint64_t serials;              /* of a surface: how many its ids have used */
    uint64_t earlier, later, kept; /* of a match: as in SeamMatch */
    int64_t threads;
    double seconds, warmup_seconds, first_frame_seconds; /* wall time, over all attempts */
} PartHeader;

enum {
    PART_MAX_SPANS = MOST_ARRAYS + 2 /* with the head and the ids */
};

typedef struct PartWriter PartWriter;

/* Touches no file until there is something to write. */
PartWriter *part_writer_new(const char *path);
/* Removes what was not committed, unless it was saved. Takes NULL. */
void part_writer_free(PartWriter *writer);
/* `block` has its name, its count and its head's size. */
Status part_writer_add(PartWriter *writer, Block block, const struct iovec *spans, int span_count);
Status part_writer_add_bytes(PartWriter *writer, Block name, const void *data, size_t size);
/* Sets the header's digest, and gives the file its name once it is safely on disk. */
Status part_writer_commit(PartWriter *writer, PartHeader *header);

/* Makes the blocks so far last, where they lie, and describes them in `record`. The record begins
 * with the draft's name, as a string. */
Status part_writer_save(PartWriter *writer, Bytes *record);
/* Copies in the blocks that a record describes, checking them. */
Status part_writer_restore(PartWriter *writer, const Bytes *record);

/* Safe on several threads at once. It reads the same file even if another takes its name. */
typedef struct Part Part;

/* Checks the seal, the header and the index. */
Status part_open(Part **part, const char *path);
/* Takes NULL. */
void part_close(Part *part);
const PartHeader *part_header(const Part *part);
const Block *part_blocks(const Part *part, size_t *count);
/* NULL if there is none. */
const Block *part_find(const Part *part, Block name);
/* The same, where a missing block is an error. */
Status part_require(const Part *part, Block name, const Block **block);
/* Reads and checks a block, into spans of the sizes that it was written from. */
Status part_read(const Part *part, const Block *block, const struct iovec *spans, int span_count);
Status part_read_bytes(const Part *part, Block name, Bytes *bytes);
/* Reads a checkpoint's record of a stage's draft, as part_writer_restore takes it. */
Status part_read_draft(const Part *part, const Stage *stage, Bytes *record);
/* Checks every byte of the file. */
Status part_check(const Part *part);
