#include "surface/link.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"

enum {
    GRAIN = 8192,
    TILE_GRAIN = 512
};

/* Moves that differ by less than this many cells, and this share of their length, agree. */
static const float AGREEMENT = 2, AGREEMENT_SHARE = 0.25F;
/* No collision makes a move this many times longer than the last. */
static const float MOST_SPEED_UP = 2;

typedef struct {
    Link *link;
    const Cloud *earlier, *later;
    bool may_repeat;
    atomic_size_t refused;
} Job;

static void mark_twins(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t j = begin; j < end; j++) {
        uint32_t first = id_map_find(&job->link->ids, job->later->tag[j]);
        if (first != j) {
            job->link->claims[first]++;
        }
    }
}

static void claim_partners(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Link link = *job->link;
    for (size_t i = begin; i < end; i++) {
        link.partners[i] = id_map_find(&link.ids, job->earlier->tag[i]);
        if (job->may_repeat && link.partners[i] != ID_MAP_ABSENT) {
            link.claims[link.partners[i]]++;
        }
    }
}

static bool agree(Vec3 a, Vec3 b)
{
    float shorter = sqrtf(float_min(vec3_dot(a, a), vec3_dot(b, b)));
    return vec3_length(vec3_sub(a, b)) < AGREEMENT + AGREEMENT_SHARE * shorter;
}

/* An emitter may give an old id to a new particle. A long move is believed if it goes on from the
 * move before or, where that is unknown or a collision changed it, if the neighbours share it. */
static bool is_believable(const Cloud *cloud, size_t i, Vec3 move, const Vec3 *moves, size_t count)
{
    if (vec3_dot(move, move) < AGREEMENT * AGREEMENT) {
        return true;
    }
    if (cloud->column[PARTICLE_ARRIVAL + 3][i] > 0) {
        Vec3 before = columns_get(cloud->column + PARTICLE_ARRIVAL, i);
        if (agree(move, before)) {
            return true;
        }
        if (vec3_length(move) > MOST_SPEED_UP * (AGREEMENT + vec3_length(before))) {
            return false;
        }
    }
    int votes = 0;
    for (size_t k = 0; k < count; k++) {
        votes += agree(move, moves[k]) ? 1 : -1;
    }
    return votes > 0;
}

static void set_move(const Cloud *cloud, size_t column, size_t i, Vec3 move)
{
    columns_set(cloud->column + column, i, move);
    cloud->column[column + 3][i] = cloud->column[PARTICLE_WEIGHT][i];
}

static size_t link_tile(const Job *job, const Tile *tile)
{
    const uint32_t *partners = job->link->partners;
    Vec3 moves[TILE_POINTS];
    size_t linked[TILE_POINTS], count = 0, refused = 0;
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        if (partners[i] == ID_MAP_ABSENT) {
            continue;
        }
        if (job->may_repeat && job->link->claims[partners[i]] != 1) {
            refused++;
            continue;
        }
        moves[count] = vec3_sub(columns_get(job->later->column, partners[i]),
                                columns_get(job->earlier->column, i));
        linked[count++] = i;
    }
    for (size_t k = 0; k < count; k++) {
        if (is_believable(job->earlier, linked[k], moves[k], moves, count)) {
            set_move(job->earlier, PARTICLE_DEPARTURE, linked[k], moves[k]);
            set_move(job->later, PARTICLE_ARRIVAL, partners[linked[k]], moves[k]);
        } else {
            refused++;
        }
    }
    return refused;
}

static void link_tiles(void *context, size_t begin, size_t end)
{
    Job *job = context;
    size_t refused = 0;
    for (size_t t = begin; t < end; t++) {
        refused += link_tile(job, &job->earlier->tree.tiles[t]);
    }
    job->refused += refused;
}

static void take_departures(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t i = begin; i < end; i++) {
        uint32_t j = id_map_find(&job->link->ids, (uint32_t)job->earlier->tag[i]);
        if (j != ID_MAP_ABSENT) {
            set_move(job->earlier, PARTICLE_DEPARTURE, i,
                     columns_get(job->later->column + PARTICLE_ARRIVAL, j));
        }
    }
}

static void follow_origins(Job *job)
{
    Link *link = job->link;
    RESERVE(link->origins, link->origin_capacity, job->later->count);
    for (size_t j = 0; j < job->later->count; j++) {
        link->origins[j] = job->later->tag[j] >> TAG_ORIGIN_SHIFT;
    }
    id_map_build(&link->ids, link->origins, job->later->count);
    parallel_for(job->earlier->count, GRAIN, take_departures, job);
}

void link_frames(Link *link, SurfaceParticles *earlier, SurfaceParticles *later, Identity identity)
{
    Job job = {.link = link,
               .earlier = &earlier->cloud,
               .later = &later->cloud,
               .may_repeat = identity == IDENTITY_ID};
    float *const *column = job.earlier->column;
    columns_copy(column + PARTICLE_DEPARTURE, column + PARTICLE_ARRIVAL, 4, job.earlier->count);
    if (identity == IDENTITY_POSITION) {
        follow_origins(&job);
    }
    if (!identity_links(identity)) {
        return;
    }
    RESERVE(link->partners, link->partner_capacity, job.earlier->count);
    id_map_build(&link->ids, job.later->tag, job.later->count);
    if (job.may_repeat) {
        RESERVE(link->claims, link->claim_capacity, job.later->count);
        parallel_fill((void *)link->claims, 0, job.later->count * sizeof *link->claims);
        parallel_for(job.later->count, GRAIN, mark_twins, &job);
    }
    parallel_for(job.earlier->count, GRAIN, claim_partners, &job);
    parallel_for(job.earlier->own_tiles, TILE_GRAIN, link_tiles, &job);
    link->refused = job.refused;
}

void link_free(Link *link)
{
    free(link->partners);
    free(link->claims);
    free(link->origins);
    id_map_free(&link->ids);
    *link = (Link){0};
}
