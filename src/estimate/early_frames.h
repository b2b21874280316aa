/* Looks at a few early frames of a cache, to estimate what a shot file leaves open.
 *
 * Nothing here depends on the order of rows, on the threads, or on the shot's frame range. A frame
 * that cannot be read is passed over. */
#pragma once

#include "cache/sequence.h"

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
void early_frames_free(EarlyFrames *early);

typedef struct {
    int frame;
    const Particles *before, *after;
} FramePair;

/* The first two consecutive frames with particles that start `offset` or more after `first`. */
bool early_frames_pair(EarlyFrames *early, long offset, bool with_velocity, FramePair *pair);

/* Picks up to `wanted` rows with finite positions at random, seeded by their positions. With
 * `by_speed`, a row's chance follows its speed. Returns how many there are. */
size_t particles_sample(const Particles *particles, bool by_speed, size_t wanted, uint32_t *rows);
/* How many samples, from `least` to `most`, can each afford a pass over all the particles. */
size_t early_frames_affordable(const Particles *particles, size_t least, size_t most);

#define FOLLOW_NO_ROW UINT32_MAX
#define FOLLOW_REPEATED (UINT32_MAX - 1)

/* For each of `rows` in the earlier frame, its row in the later one by id or by row, or
 * FOLLOW_NO_ROW, or FOLLOW_REPEATED if its id is not its own. */
void early_frames_follow(const FramePair *pair, Identity identity, const uint32_t *rows,
                         size_t count, uint32_t *partners);

/* Sorts the values, of which there must be some. */
double median_of(double *values, size_t count);

static inline Vec3 particles_position(const Particles *particles, size_t row)
{
    return (Vec3){particles->x[row], particles->y[row], particles->z[row]};
}

static inline Vec3 particles_velocity(const Particles *particles, size_t row)
{
    return (Vec3){particles->vx[row], particles->vy[row], particles->vz[row]};
}

static inline bool vec3_is_finite(Vec3 a)
{
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

/* Orders vectors by x, then y, then z. */
static inline int vec3_compare(Vec3 a, Vec3 b)
{
    if (a.x != b.x) {
        return a.x < b.x ? -1 : 1;
    }
    if (a.y != b.y) {
        return a.y < b.y ? -1 : 1;
    }
    return (a.z > b.z) - (a.z < b.z);
}
