#include "surface/link.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 8192,
    TILE_GRAIN = 512
};

#define NO_ROW UINT32_MAX
#define MANY_ROWS (UINT32_MAX - 1)

/* Moves that differ by less than this many cells, and a quarter of their length, agree. */
static const float agreement = 2;

typedef struct {
    Link *link;
    Shell *shell;
    const Particles *next;
    const ShellSettings *settings;
    atomic_size_t refused;
} Job;

static void claim_rows(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    Link *link = job->link;
    for (size_t row = begin; row < end; row++) {
        uint32_t particle = id_map_find(&link->ids, job->next->id[row]), expected = NO_ROW;
        if (particle != ID_MAP_ABSENT &&
            !atomic_compare_exchange_strong(&link->next_row[particle], &expected, (uint32_t)row)) {
            link->next_row[particle] = MANY_ROWS;
        }
    }
}

static void refuse_repeats(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t i = begin; i < end; i++) {
        uint32_t first = id_map_find(&job->link->ids, job->shell->ids[i]);
        if (first != i) {
            job->link->next_row[i] = MANY_ROWS;
            job->link->next_row[first] = MANY_ROWS;
        }
    }
}

static void match_ids(Job *job)
{
    size_t count = job->shell->particles.count;
    memset(job->link->next_row, 0xff, count * sizeof *job->link->next_row);
    id_map_build(&job->link->ids, job->shell->ids, count);
    parallel_for(count, GRAIN, refuse_repeats, job);
    parallel_for(job->next->has_id ? job->next->count : 0, GRAIN, claim_rows, job);
}

static uint32_t row_of(const Job *job, size_t i)
{
    if (job->settings->identity == IDENTITY_ID) {
        return atomic_load_explicit(&job->link->next_row[i], memory_order_relaxed);
    }
    uint64_t row = job->shell->particles.tag[i];
    return row < job->next->count ? (uint32_t)row : NO_ROW;
}

static bool agree(Vec3 a, Vec3 b)
{
    float shorter = sqrtf(float_min(vec3_dot(a, a), vec3_dot(b, b)));
    return vec3_length(vec3_sub(a, b)) < agreement + 0.25F * shorter;
}

/* An emitter may give an old id to a new particle. A long move is believed if it goes on from the
 * move before or, where that is unknown or a collision changed it, if the neighbours share it. */
static bool is_believable(const Job *job, const Tile *tile, size_t i)
{
    const Cloud *cloud = &job->shell->particles;
    Vec3 move = job->link->moves[i], before = columns_get(cloud->column + PARTICLE_ARRIVAL, i);
    if (vec3_dot(move, move) < agreement * agreement) {
        return true;
    }
    if (cloud->column[PARTICLE_ARRIVAL + 3][i] > 0) {
        if (agree(move, before)) {
            return true;
        }
        if (vec3_length(move) > 2 * (agreement + vec3_length(before))) {
            return false;
        }
    }
    int votes = 0;
    for (size_t j = tile->first; j < tile->first + tile->count; j++) {
        if (job->link->trusted[j]) {
            votes += agree(move, job->link->moves[j]) ? 1 : -1;
        }
    }
    return votes > 0;
}

static size_t link_tile(const Job *job, const Tile *tile)
{
    Link *link = job->link;
    const Particles *next = job->next;
    float *const *column = job->shell->particles.column;
    size_t end = tile->first + tile->count, refused = 0;
    for (size_t i = tile->first; i < end; i++) {
        uint32_t row = row_of(job, i);
        refused += row == MANY_ROWS;
        link->trusted[i] = false;
        if (row < MANY_ROWS) {
            Vec3 there =
                space_to_cells(&job->settings->space, next->x[row], next->y[row], next->z[row]);
            link->moves[i] = vec3_sub(there, columns_get(column, i));
            link->trusted[i] = vec3_dot(link->moves[i], link->moves[i]) < 1e9F;
        }
    }
    for (size_t i = tile->first; i < end; i++) {
        if (link->trusted[i] && is_believable(job, tile, i)) {
            columns_set(column + PARTICLE_DEPARTURE, i, link->moves[i]);
            column[PARTICLE_DEPARTURE + 3][i] = column[PARTICLE_WEIGHT][i];
            link->arrival[row_of(job, i)] = (uint32_t)i + 1;
        } else {
            refused += link->trusted[i];
        }
    }
    return refused;
}

static void link_tiles(void *context, size_t begin, size_t end)
{
    Job *job = context;
    size_t refused = 0;
    for (size_t t = begin; t < end; t++) {
        refused += link_tile(job, &job->shell->particles.tree.tiles[t]);
    }
    job->refused += refused;
}

void link_forward(Link *link, Shell *shell, const Particles *next, const ShellSettings *settings)
{
    float *const *column = shell->particles.column;
    columns_copy(column + PARTICLE_DEPARTURE, column + PARTICLE_ARRIVAL, 4, shell->particles.count);
    if (settings->identity == IDENTITY_NONE) {
        return;
    }
    size_t before = link->capacity;
    RESERVE(link->moves, link->capacity, shell->particles.count);
    if (link->capacity != before) {
        link->next_row = memory_resize(link->next_row, link->capacity, sizeof *link->next_row);
        link->trusted = memory_resize(link->trusted, link->capacity, sizeof *link->trusted);
    }
    RESERVE(link->arrival, link->arrival_capacity, next->count);
    memset(link->arrival, 0, next->count * sizeof *link->arrival);
    Job job = {.link = link, .shell = shell, .next = next, .settings = settings};
    if (settings->identity == IDENTITY_ID) {
        match_ids(&job);
    }
    parallel_for(shell->particles.own_tiles, TILE_GRAIN, link_tiles, &job);
    link->refused = job.refused;
}

typedef struct {
    const Link *link;
    Cloud *cloud;
} Arrivals;

static void take_arrivals(void *context, size_t begin, size_t end)
{
    const Arrivals *job = context;
    float *const *column = job->cloud->column;
    for (size_t i = begin; i < end; i++) {
        uint32_t arrival = job->link->arrival[job->cloud->tag[i]];
        if (arrival > 0) {
            columns_set(column + PARTICLE_ARRIVAL, i, job->link->moves[arrival - 1]);
            column[PARTICLE_ARRIVAL + 3][i] = column[PARTICLE_WEIGHT][i];
        }
    }
}

void link_arrivals(const Link *link, Shell *shell)
{
    if (!link->arrival) {
        return;
    }
    parallel_for(shell->particles.count, GRAIN, take_arrivals,
                 &(Arrivals){link, &shell->particles});
}

void link_free(Link *link)
{
    free(link->next_row);
    free(link->moves);
    free(link->trusted);
    free(link->arrival);
    id_map_free(&link->ids);
    *link = (Link){0};
}
