#include "estimate/early_frames.h"

#include "base/id_map.h"
#include "base/memory.h"
#include "base/parallel.h"

enum {
    ENOUGH_PARTICLES = 200,
    PARTICLE_VISITS = 200000000 /* what one estimate may spend on passes over a frame */
};

const Particles *early_frames_read(EarlyFrames *early, int frame, bool with_velocity)
{
    FrameSlot *slot = &early->slots[frame % 2 != 0];
    if (!slot->tried || slot->frame != frame || (with_velocity && !slot->with_velocity)) {
        ReadOptions options = early->options;
        options.want_velocity = options.want_velocity || with_velocity;
        Status status = sequence_read(early->cache, frame, &options, &slot->particles);
        if (early->failure.status == STATUS_OK) {
            outcome_keep(&early->failure, status);
        }
        slot->tried = true;
        slot->readable = status == STATUS_OK;
        slot->with_velocity = options.want_velocity;
        slot->frame = frame;
    }
    return slot->readable ? &slot->particles : NULL;
}

static size_t count_finite(const Particles *particles, size_t enough)
{
    size_t finite = 0;
    for (size_t i = 0; i < particles->count && finite < enough; i++) {
        finite += vec3_is_finite(particles_position(particles, i));
    }
    return finite;
}

Status early_frames_search(EarlyFrames *early)
{
    size_t count = 0;
    const int *frames = sequence_frames(early->cache, &count);
    size_t most = 0;
    for (size_t i = 0; !early->searched && i < count && most < ENOUGH_PARTICLES; i++) {
        const Particles *particles = early_frames_read(early, frames[i], false);
        size_t finite = particles ? count_finite(particles, ENOUGH_PARTICLES) : 0;
        early->has_readable = early->has_readable || particles;
        if (finite > most) {
            most = finite;
            early->first = frames[i];
            early->has_liquid = true;
        }
    }
    early->searched = true;
    return early->has_readable ? STATUS_OK : outcome_raise(&early->failure);
}

void early_frames_forget(EarlyFrames *early)
{
    early->slots[0].tried = early->slots[1].tried = early->searched = early->has_liquid = false;
}

void early_frames_free(EarlyFrames *early)
{
    particles_free(&early->slots[0].particles);
    particles_free(&early->slots[1].particles);
}

bool early_frames_pair(EarlyFrames *early, long offset, bool with_velocity, FramePair *pair)
{
    size_t count = 0;
    const int *frames = sequence_frames(early->cache, &count);
    for (size_t i = 0; early->has_liquid && i + 1 < count; i++) {
        if (frames[i] < early->first + offset || frames[i] + 1 != frames[i + 1]) {
            continue;
        }
        pair->frame = frames[i];
        pair->before = early_frames_read(early, frames[i], with_velocity);
        if (pair->before && pair->before->count > 0) {
            pair->after = early_frames_read(early, frames[i + 1], with_velocity);
            if (pair->after && pair->after->count > 0) {
                return true;
            }
        }
    }
    return false;
}

size_t early_frames_affordable(const Particles *particles, size_t least, size_t most)
{
    size_t affordable = PARTICLE_VISITS / (particles->count + 1);
    return affordable < least ? least : affordable > most ? most : affordable;
}

double early_frames_spread(int sample)
{
    double share = 0;
    for (int bit = 0; sample >> bit; bit++) {
        share += (sample >> bit & 1) * ldexp(1, -bit - 1);
    }
    return share;
}

typedef struct {
    const IdMap *map;
    const uint64_t *ids;
    uint32_t *found;
} Locating;

static void locate_run(void *context, size_t begin, size_t end)
{
    const Locating *job = context;
    for (size_t row = begin; row < end; row++) {
        uint32_t i = id_map_find(job->map, job->ids[row]), none = FOLLOW_NO_ROW;
        if (i != ID_MAP_ABSENT &&
            !__atomic_compare_exchange_n(&job->found[i], &none, (uint32_t)row, false,
                                         __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
            __atomic_store_n(&job->found[i], FOLLOW_REPEATED, __ATOMIC_RELAXED);
        }
    }
}

/* Where each id of the map is in a frame. */
static void locate_ids(const IdMap *map, const Particles *particles, size_t count, uint32_t *found)
{
    const size_t grain = 1 << 16;
    for (size_t i = 0; i < count; i++) {
        found[i] = FOLLOW_NO_ROW;
    }
    parallel_for(particles->has_id ? particles->count : 0, grain, locate_run,
                 &(Locating){map, particles->id, found});
}

static void follow_ids(const FramePair *pair, const uint32_t *rows, size_t count,
                       uint32_t *partners)
{
    uint64_t *ids = memory_alloc(count, sizeof *ids);
    uint32_t *before = memory_alloc(count, sizeof *before);
    for (size_t i = 0; i < count; i++) {
        ids[i] = pair->before->id[rows[i]];
    }
    IdMap map = {0};
    id_map_build(&map, ids, count);
    locate_ids(&map, pair->before, count, before);
    locate_ids(&map, pair->after, count, partners);
    for (size_t i = 0; i < count; i++) {
        if (before[id_map_find(&map, ids[i])] == FOLLOW_REPEATED) {
            partners[i] = FOLLOW_REPEATED;
        }
    }
    id_map_free(&map);
    free(before);
    free(ids);
}

void early_frames_follow(const FramePair *pair, Identity identity, const uint32_t *rows,
                         size_t count, uint32_t *partners)
{
    if (identity == IDENTITY_ID && pair->before->has_id) {
        follow_ids(pair, rows, count, partners);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        bool lasts = identity == IDENTITY_ROW && rows[i] < pair->after->count;
        partners[i] = lasts ? rows[i] : FOLLOW_NO_ROW;
    }
}
