/* The parts that belong to a chunk, opened together. */
#pragma once

#include "stitch/offsets.h"
#include "store/parts/input_hashes.h"
#include "store/parts/keys.h"

/* By PartKind. Start it as {0}. Those that are not open are NULL. */
typedef struct {
    Part *of[PART_SEAM + 1];
    SeamOffsets offsets; /* the match's, once they are loaded */
} ChunkParts;

/* Opens the parts of these stages, and checks their keys. Those of their key_inputs must be among
 * them, or open already. */
Status chunk_parts_open(ChunkParts *parts, const Shot *shot, const Chunk *chunk, StageSet stages);
/* Opens the seam, if the chunk has one, and the match that it was run over. The seam's key is left
 * for the caller to check. */
Status chunk_parts_open_seam(ChunkParts *parts, const Shot *shot, const Chunk *chunk);
/* Before opening parts that other ranks have just made: as parts_await. */
void chunk_parts_await(const Shot *shot, const Chunk *chunk, StageSet stages, bool with_seam);
void chunk_parts_close(ChunkParts *parts);
ChunkDigests chunk_parts_digests(const ChunkParts *parts);

/* Comes before the stitched surface is read. */
Status chunk_parts_load_offsets(ChunkParts *parts, const Shot *shot, const Chunk *chunk);

/* A stage's frame as it is stitched: its count of points, its columns, and the surface's. Safe on
 * several threads at once, each with a `scratch` that owns its memory. */
Status chunk_parts_count(const ChunkParts *parts, int stage, int frame, uint64_t *count);
Status chunk_parts_columns(const ChunkParts *parts, int stage, int frame, StageFrame *columns);
Status chunk_parts_surface(const ChunkParts *parts, int frame, SurfaceFrame *scratch,
                           SurfaceFrame *surface);

/* Fails if the input files that a part was made from have changed. It must have read the cache. */
Status chunk_check_inputs(const Part *part, const Shot *shot, const Sequence *cache);
