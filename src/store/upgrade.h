/* What the released formats of parts lack, or keep elsewhere. The rest of the program asks here,
 * and so reads every part as if it had the present format. No file is ever rewritten.
 *
 *     Format 1   Its index names no stages, and its blocks have no heads.
 *     1 and 2    A seam is its own match: it holds the renames and whole blended frames, and no
 *                offsets. An input file's digest was taken in one run.
 *
 * Their blocks are not packed either, but a block's head says so itself. The first three functions
 * serve the reader of parts and the others call it, so those three are in upgrade_blocks.c. */
#pragma once

#include "cache/sequence.h"
#include "store/parts/part_format.h"
#include "store/parts/parts.h"

/* The bytes of a row of an index, as that format stores it. */
size_t upgrade_row_size(uint64_t format_version);
/* Turns `count` such rows, which need not be aligned, into blocks. */
void upgrade_rows(uint64_t format_version, const void *rows, size_t count, Block *blocks);
/* If the head is empty, gives it the columns that format 1 had in such a block, if any. */
void upgrade_head(const Block *block, BlockHead *head);

/* The match that a seam was run over. */
typedef struct {
    PartKind kind; /* of the part that holds it, which is PART_SEAM if that is the seam itself */
    uint64_t digest;
} MatchPlace;

Status upgrade_locate_match(const Part *seam, MatchPlace *place);
/* If not, its seam holds whole frames, and nothing is added to them. */
bool upgrade_match_has_offsets(const Part *match);
/* Whether a job should make the matches ahead of the seams. Seams that are their own matches need
 * none while they hold, so it is then left to each seam to make one when it must. */
bool upgrade_wants_matches_ahead(const char *store, int chunk_count);

/* Whether a frame of the cache has this digest, as any format takes it. */
bool upgrade_frame_has_digest(const Sequence *cache, int frame, uint64_t digest);
