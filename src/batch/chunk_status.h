/* Finds out from the parts how far a shot has come. */
#pragma once

#include "batch/open_shot.h"
#include "store/parts/chunk_parts.h"

typedef enum {
    CHUNK_PENDING,
    CHUNK_DONE,
    CHUNK_FAILED,
    CHUNK_STALE,
} ChunkState;

/* All of one width, so that the ranks can add up what each has found. */
typedef struct {
    uint64_t state; /* a ChunkState */
    uint64_t sound; /* a StageSet: those whose parts hold */
    ChunkDigests digests;
} ChunkStatus;

typedef enum {
    CHECK_EVERY_BYTE,
    CHECK_TRUSTING_SURFACE, /* for callers that will read, and so check, the surface anyway */
} CheckDepth;

const char *chunk_state_name(ChunkState state);

/* Leaves the cause of a failed or stale state as this thread's message. */
ChunkStatus chunk_status(const OpenShot *opened, int chunk, CheckDepth depth);
/* Collective. Checks the chosen chunks, into an array of zeros. */
Status chunk_status_gather(const OpenShot *opened, const bool *chosen, CheckDepth depth,
                           ChunkStatus *statuses);

/* Whether every chunk is done, and the published store was made from just these, in the shot's
 * layout. */
bool chunk_status_is_published(const OpenShot *opened, const ChunkStatus *statuses);
/* Checks every `sharers`th frame of the published store from `share` on, unless a stop comes. A
 * cleaned shot passes, since nothing could mend it. */
Status chunk_status_check_store(const OpenShot *opened, int share, int sharers);
