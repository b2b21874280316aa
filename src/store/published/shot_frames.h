/* The finished frames of a shot, from its store or else straight from its parts. Both give the same
 * bits. Safe on several threads at once. */
#pragma once

#include "store/published/finished_parts.h"
#include "store/published/published.h"

/* Start it as {0}. */
typedef struct {
    const Shot *shot;
    PointSets sets;
    FrameReader reader;
    Published *store; /* or NULL, as are the parts */
    FinishedParts *parts;
    _Atomic uint64_t *checksums; /* without a store: by set, then frame; 0 until it is read */
    Shot plan;                   /* `shot`, if that is neither the store's nor the caller's */
} ShotFrames;

/* Takes the store if that is whole and has the frames of `wanted`, which need not be given.
 * Otherwise it takes the parts, if there are any. */
Status shot_frames_open(ShotFrames *frames, const char *store, FrameRange wanted);
/* These two are for a job, whose shot must outlive them. The store must hold that very shot. */
Status shot_frames_open_store(ShotFrames *frames, const Shot *shot);
void shot_frames_open_parts(ShotFrames *frames, const Shot *shot, bool is_for_job);
/* These two are for frames that are held elsewhere. The first takes the `store` that is set, which
 * shot_frames_close would free. */
void shot_frames_take_store(ShotFrames *frames, const Shot *shot);
void shot_frames_open_reader(ShotFrames *frames, const Shot *shot, FrameReader reader);
void shot_frames_close(ShotFrames *frames);

/* Leaves out of the list those that are not finished. */
void shot_frames_keep_finished(const ShotFrames *frames, FrameList *list);
/* Up to `most` of the finished frames, spread evenly from the first to the last. Free the list. */
FrameList shot_frames_spread(const ShotFrames *frames, size_t most);
Status shot_frames_read(const ShotFrames *frames, size_t set, int frame, PublishedFrame *points);
/* A hash of a frame's contents. Without a store, finding it takes reading the frame once. */
Status shot_frames_checksum(const ShotFrames *frames, size_t set, int frame, uint64_t *checksum);
/* Warns if an obstacle's mesh, at any of these frames, is not the one that the water ran around. */
void shot_frames_check_meshes(const ShotFrames *frames, FrameList list);
