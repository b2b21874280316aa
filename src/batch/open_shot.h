/* A shot as one command sees it: the shot file, set against the cache and the work already in the
 * store, and cut into chunks. Loading one writes nothing. */
#pragma once

#include "cache/sequence.h"
#include "plan/chunk.h"
#include "store/published/published.h"

/* What the command line says of the shot. */
typedef struct {
    const char *program, *path;
    const char *const *overrides;
    size_t override_count;
    bool is_job;        /* if it ends early, it is worth submitting again */
    bool fresh;         /* disregard what the store holds */
    bool stored_frames; /* if the file gives no frames, take the store's and not the cache's */
    bool without_cache; /* do not even look at it, unless a later stage reads it */
    FrameRange whole;   /* if given: the cache is not to be trusted beyond its last frame */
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
    FrameRange earlier_frames; /* of that work, or of a store that has no parts */
    Bytes assumed;             /* a line for each setting taken from the cache */
    Bytes changes[SCOPE_NONE]; /* a line for each setting that differs from that work's */
} OpenShot;

Status open_shot_load(OpenShot *opened, const ShotRequest *request);
/* Collective. Rank 0 loads it, and every rank gets the same shot. */
Status open_shot_load_together(OpenShot *opened, const ShotRequest *request);
void open_shot_free(OpenShot *opened);

/* Lists a shot's cache as it is now, in place of `*cache`, which may be NULL and stays after a
 * failure. The shot's own rules may still be open. */
Status open_shot_list_cache(const Shot *shot, Sequence **cache);
/* Whether a store is whole, with the shot's frames, layout and compression. */
bool open_shot_has_form_of(const OpenShot *opened, Published *store);

/* Fails, naming the keys and the way out, if settings of a scope before `renewed` have changed. */
Status open_shot_check_changes(const OpenShot *opened, const ShotRequest *request, Scope renewed);

/* Adds "catspaw COMMAND SHOT --set ...", quoted for a shell. */
void shot_request_print(const ShotRequest *request, const char *command, Bytes *text);
/* To be released with free(). */
char *open_shot_stop_file(const Shot *shot);

static inline size_t open_shot_frame_count(const OpenShot *opened)
{
    return (size_t)(opened->shot.input.frames.last - opened->shot.input.frames.first) + 1;
}

static inline bool open_shot_has_seam(const OpenShot *opened, int chunk)
{
    return chunk > 0 && opened->shot.stitch.enabled;
}
