/* A shot as one command sees it: the shot file, set against the cache and the work already in the
 * store, and cut into chunks. Opening one writes nothing. */
#pragma once

#include "pipeline/chunk.h"
#include "shot/shot.h"

/* What the command line says of the shot. */
typedef struct {
    const char *program, *path;
    const char *const *overrides;
    size_t override_count;
    bool fresh;         /* disregard what the store holds */
    bool stored_frames; /* if the file gives no frames, take the store's and not the cache's */
    bool without_cache; /* do not even look at it */
} ShotRequest;

/* Start it as {0}. */
typedef struct {
    Shot shot;       /* resolved */
    Sequence *cache; /* NULL if it was not wanted, or is gone and the store has stood in for it */
    Chunk *chunks;
    int chunk_count;
    bool cleaned; /* the parts are gone, and the published store is this very shot */

    /* On rank 0 alone. */
    Outcome cache_outcome; /* why there is no cache */
    bool resumed;          /* the store holds work, and the shot has kept that work's assumptions */
    Bytes assumed;         /* a line for each setting taken from the cache */
    Bytes changes[SCOPE_NONE]; /* a line for each setting that differs from that work's */
} Campaign;

Status campaign_open(Campaign *campaign, const ShotRequest *request);
/* Collective. Rank 0 opens it, and every rank gets the same shot. */
Status campaign_open_together(Campaign *campaign, const ShotRequest *request);
void campaign_free(Campaign *campaign);

/* Fails, naming the keys and the way out, if settings of a scope before `renewed` have changed. */
Status campaign_check_changes(const Campaign *campaign, const ShotRequest *request, Scope renewed);

/* Adds "catspaw COMMAND SHOT --set ...", quoted for a shell. */
void shot_request_print(const ShotRequest *request, const char *command, Bytes *text);
/* To be released with free(). */
char *campaign_stop_file(const Campaign *campaign);

static inline size_t campaign_frame_count(const Campaign *campaign)
{
    return (size_t)(campaign->shot.input.frames.last - campaign->shot.input.frames.first) + 1;
}

static inline bool campaign_has_seam(const Campaign *campaign, int chunk)
{
    return chunk > 0 && campaign->shot.stitch.enabled;
}
