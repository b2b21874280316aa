/* The keys that tie each part to what it was made from. A part whose key is not the one expected is
 * never used. No key of a finished part holds the version of a method, so such parts stay valid. */
#pragma once

#include "plan/chunk.h"
#include "store/parts/parts.h"

/* The digests of a chunk's parts, and of the seam that opens it, by PartKind. */
typedef struct {
    uint64_t of[PART_SEAM + 1];
} ChunkDigests;

/* The stages whose parts a stage's key depends on. */
StageSet key_inputs(const Shot *shot, int stage);
/* `digests` has those of its inputs, and may be NULL for the surface. */
uint64_t key_of_stage(const Shot *shot, const Chunk *chunk, int stage, const ChunkDigests *digests);
/* For a paused run of these stages. */
uint64_t key_of_checkpoint(const Shot *shot, const Chunk *chunk, StageSet stages);
/* `earlier` and `later` are of the chunks on each side. `followed` is the digest of the part that
 * blended the earlier one, which counts only if the match follows that. */
uint64_t key_of_match(const Shot *shot, const Chunk *chunks, int seam, const ChunkDigests *earlier,
                      const ChunkDigests *later, uint64_t followed);
/* These read `digests` by chunk index: those that the seam reads, and all of them. */
uint64_t key_of_seam(const Shot *shot, const Chunk *chunks, int seam, const ChunkDigests *digests);
uint64_t key_of_store(const Shot *shot, const ChunkDigests *digests, int chunk_count);
