/* The parts that belong to a chunk, and the keys that tie each to what it was made from. A part
 * whose key is not the one expected is never used. */
#pragma once

#include "pipeline/chunk.h"
#include "shot/shot.h"
#include "store/input_hashes.h"
#include "store/parts.h"

/* The identities of a chunk's parts, and of the seam that opens it. */
typedef struct {
    uint64_t surface, waves, seam;
} ChunkDigests;

uint64_t key_of_surface(const Shot *shot, const Chunk *chunk);
uint64_t key_of_waves(const Shot *shot, uint64_t surface_digest);
uint64_t key_of_checkpoint(const Shot *shot, const Chunk *chunk);
/* These read `digests` by chunk index: those that the seam reads, and all of them. */
uint64_t key_of_seam(const Shot *shot, const Chunk *chunks, int seam, const ChunkDigests *digests);
uint64_t key_of_store(const Shot *shot, const ChunkDigests *digests, int chunk_count);

/* Start it as {0}. Those that are not open are NULL. */
typedef struct {
    Part *surface, *waves, *seam;
} ChunkParts;

/* Each opens one more, in this order. A seam's key is left for the caller to check. */
Status chunk_parts_open_surface(ChunkParts *parts, const Shot *shot, const Chunk *chunk);
Status chunk_parts_open_waves(ChunkParts *parts, const Shot *shot, const Chunk *chunk);
Status chunk_parts_open_seam(ChunkParts *parts, const Shot *shot, const Chunk *chunk);
void chunk_parts_close(ChunkParts *parts);
ChunkDigests chunk_parts_digests(const ChunkParts *parts);

/* The part with a frame's final surface or height: the seam if it has one, else the chunk's own. */
const Part *chunk_parts_final(const ChunkParts *parts, BlockKind kind, int frame);

/* Fails if the input files that a surface or a checkpoint was made from have changed. */
Status chunk_check_inputs(const Part *part, const Shot *shot, const Sequence *cache);

/* The open parts of the chunks from `from` on, for the pipeline to read. */
typedef struct {
    ChunkParts *parts;
    int from, count;
} PartSpan;

FrameSource part_span_source(PartSpan *span);
