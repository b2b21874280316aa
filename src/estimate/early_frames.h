/* Looks at a few early frames of a cache, to estimate what a shot file leaves open.
 *
 * Nothing here depends on the order of rows, on the threads, or on the shot's frame range. A frame
 * that cannot be read is passed over. */
#pragma once

#include "cache/sequence.h"
#include "geometry/particle_sample.h"

typedef struct {
    bool tried, readable, with_velocity;
    int frame;
    Particles particles;
} FrameSlot;

/* Start it with `cache` and `options`; the rest is 0. */
typedef struct {
    const Sequence *cache;
    ReadOptions options;
    FrameSlot slots[2]; /* for even and odd frames */
    bool searched, has_liquid, has_readable;
    int first;       /* the earliest frame with enough particles to judge, or else the fullest */
    Outcome failure; /* the first */
} EarlyFrames;

/* Finds `first` and `has_liquid`. Fails only if no frame at all can be read. */
Status early_frames_search(EarlyFrames *early);
/* NULL if it cannot be read. It lasts until another frame of the same parity is asked for. */
const Particles *early_frames_read(EarlyFrames *early, int frame, bool with_velocity);
/* Makes it read anew, as the cache's rules have changed. */
void early_frames_forget(EarlyFrames *early);
void early_frames_free(EarlyFrames *early);

typedef struct {
    int frame;
    const Particles *before, *after;
} FramePair;

/* The first two consecutive frames with particles that start `offset` or more after `first`. */
bool early_frames_pair(EarlyFrames *early, long offset, bool with_velocity, FramePair *pair);

/* How many samples, from `least` to `most`, can each afford a pass over all the particles. */
size_t early_frames_affordable(const Particles *particles, size_t least, size_t most);

/* A sample's rank with its bits reversed, as a share: any first few are spread evenly. */
double early_frames_spread(int sample);

#define FOLLOW_NO_ROW UINT32_MAX
#define FOLLOW_REPEATED (UINT32_MAX - 1)

/* For each of `rows` in the earlier frame, its row in the later one by id or by row, or
 * FOLLOW_NO_ROW, or FOLLOW_REPEATED if its id is not its own. */
void early_frames_follow(const FramePair *pair, Identity identity, const uint32_t *rows,
                         size_t count, uint32_t *partners);
