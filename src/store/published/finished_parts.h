/* The frames that a shot's parts already give, before any store holds them.
 *
 * A chunk is finished once it and its seam are done. A point keeps the id that it was born with, so
 * a chunk's ids are settled only when all the chunks before it are finished too. This follows the
 * ids from the first chunk on, and remembers how far it has come, so chunks are best taken in
 * rising order. */
#pragma once

#include "store/method_versions.h"
#include "store/published/layout.h"

typedef struct FinishedParts FinishedParts;

/* For a job, which asks for a chunk only once all up to it are finished; or else for a look at a
 * shot as it stands now. The shot must outlive the result. */
FinishedParts *finished_parts_new(const Shot *shot, bool is_for_job);
/* Takes NULL. */
void finished_parts_free(FinishedParts *finished);
/* Lets go of open files and of buffers. */
void finished_parts_rest(FinishedParts *finished);

typedef struct {
    bool has_lasting_ids; /* if not, those that it gives will change */
    ChunkDigests digests;
    MethodVersions versions;
    uint64_t most_points; /* of its surface in a frame */
    uint64_t key;         /* a hash of all that its frames are made from */
} FinishedChunk;

/* Fails, with the cause, unless the chunk is finished. */
Status finished_parts_find(FinishedParts *finished, int chunk, FinishedChunk *found);
/* As chunk_frames_list, for a finished chunk. */
Status finished_parts_list(FinishedParts *finished, int chunk, uint64_t *counts, size_t stride,
                           InputHash *inputs);
FrameReader finished_parts_reader(FinishedParts *finished);

/* The failure for a chunk whose parts are not those that this job has seen. */
Status finished_parts_changed(const Shot *shot, int chunk);
