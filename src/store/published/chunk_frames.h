/* A finished chunk's frames as users get them, made from its parts: stitched, in world units, and
 * with their lasting ids. */
#pragma once

#include "stitch/renames.h"
#include "store/parts/chunk_parts.h"
#include "store/published/layout.h"

/* Opens all of a chunk's parts, and its seam. With `awaits`, another rank may just have made them.
 */
Status chunk_frames_open_parts(ChunkParts *parts, const Shot *shot, const Chunk *chunk,
                               bool awaits);
/* Fills in each frame's points in each set, and the hashes of its input. `counts` has `stride`
 * items from one set to the next, and both start at the chunk's first frame. Either may be NULL. */
Status chunk_frames_list(const ChunkParts *parts, const Shot *shot, const Chunk *chunk,
                         uint64_t *counts, size_t stride, InputHash *inputs);
/* Makes `origins`, which reached back from the chunk before, reach back from this one. */
Status chunk_frames_cross_seam(const ChunkParts *parts, Renames *origins);

typedef struct ChunkFrames ChunkFrames;

/* Takes the parts over, even if it fails. `origins` and `bases` are as for id_table_build, but only
 * `bases` must outlive the result. */
Status chunk_frames_open(ChunkFrames **frames, const Shot *shot, const Chunk *chunk,
                         ChunkParts *parts, const Renames *origins, const uint64_t *bases);
/* Takes NULL. */
void chunk_frames_free(ChunkFrames *frames);
FrameReader chunk_frames_reader(ChunkFrames *frames);
