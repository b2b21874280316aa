/* The parts that belong to a chunk, opened together. */
#pragma once

#include "store/input_hashes.h"
#include "store/keys.h"

/* By PartKind. Start it as {0}. Those that are not open are NULL. */
typedef struct {
    Part *of[PART_SEAM + 1];
} ChunkParts;

/* Opens the parts of these stages, and checks their keys. Those of their key_inputs must be among
 * them, or open already. */
Status chunk_parts_open(ChunkParts *parts, const Shot *shot, const Chunk *chunk, StageSet stages);
/* Opens the seam, if the chunk has one. Its key is left for the caller to check. */
Status chunk_parts_open_seam(ChunkParts *parts, const Shot *shot, const Chunk *chunk);
/* Before opening parts that other ranks have just made: as parts_await. */
void chunk_parts_await(const Shot *shot, const Chunk *chunk, bool with_seam);
void chunk_parts_close(ChunkParts *parts);
ChunkDigests chunk_parts_digests(const ChunkParts *parts);

/* The part with a stage's final columns: the seam if it has the frame, else the chunk's own. */
const Part *chunk_parts_final(const ChunkParts *parts, int stage, int frame);

/* Fails if the input files that a part was made from have changed. It must have read the cache. */
Status chunk_check_inputs(const Part *part, const Shot *shot, const Sequence *cache);
