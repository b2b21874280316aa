#include "whitewater/births.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "surface/settings.h"
#include "whitewater/flight.h"

enum {
    GRAIN = 16,
    CELLS = BIN_CELLS * BIN_CELLS * BIN_CELLS
};

/* In units of the pace: the strain and the speed at which births start, and at which they are full.
 * Both are needed, so a block that only falls gives none. */
static const float strain_limits[2] = {0.45F, 1.3F}, speed_limits[2] = {0.7F, 2.5F};
static const float bulge_limits[2] = {0.01F, 0.12F};
/* The most births from a cell, in the time 1 / pace. */
static const float full_trapped = 130, full_crest = 300;
/* A frame's births are thinned so that, kept up, they would come to at most this many particles for
 * each point of the surface. */
static const double budget = 1.9;
/* As a share of the longest. Short lives are the likelier. */
static const float shortest_life = 0.325F;
/* Of those from trapped air, the shares of each kind. A crest gives only spray. */
static const float trapped_shares[KIND_DROPLET] = {0.25F, 0.35F, 0.4F};
/* Cells: the smallest radius of each kind. The largest is this many times that. */
static const float least_radius[KIND_DROPLET] = {0.018F, 0.026F, 0.02F}, radius_range = 3.5F;
/* Spray leaves at up to this share more than the liquid's speed, and scatters by the second. */
static const float throw_share = 0.45F, scatter_share = 0.16F;

typedef struct {
    Births *births;
    const WhiteScene *scene;
    WhitePoints *points;
    size_t first; /* the row of the first birth */
} Job;

static int first_corner(int cell)
{
    return grid_node(cell % BIN_CELLS, cell / BIN_CELLS % BIN_CELLS,
                     cell / (BIN_CELLS * BIN_CELLS));
}

/* The paper sums relative speeds, counting twice those that approach. For a smooth flow that is the
 * size of the strain rate, with compression added. */
static float strain_of(const Quad slope[3])
{
    float squares = 0;
    for (int a = 0; a < 3; a++) {
        for (int b = 0; b < 3; b++) {
            float mean = 0.5F * (slope[a][b] + slope[b][a]);
            squares += mean * mean;
        }
    }
    return sqrtf(squares) + float_max(-(slope[0][0] + slope[1][1] + slope[2][2]), 0);
}

static CellRates rates_of(const WhiteScene *scene, const GridBlock *block, int node)
{
    const float least_corner = 0.01F;
    GridBlend blend = grid_blend(block->flow + node, (Vec3){0.5F, 0.5F, 0.5F});
    float fill = blend.value[3], speed = vec3_length(quad_vector(blend.value)), bulge = 0;
    float energy = smoothstep(speed / scene->pace, speed_limits[0], speed_limits[1]);
    if (fill > 0.9F || energy == 0) {
        return (CellRates){0};
    }
    for (int k = 0; k < 8; k++) {
        int corner = node + grid_node(k & 1, k >> 1 & 1, k >> 2);
        /* Such a corner has no velocity to speak of. */
        if (block->flow[corner][3] < least_corner ||
            vec3_length(quad_vector(block->flow[corner])) == 0 ||
            (block->solids.is_near && block->solids.distance[corner] < -0.9F)) {
            return (CellRates){0};
        }
        bulge += block->bulge[corner] / 8;
    }
    float strain = strain_of(blend.slope) / scene->pace;
    Vec3 inward = {blend.slope[0][3], blend.slope[1][3], blend.slope[2][3]};
    float leading = -vec3_dot(vec3_unit(inward, inward), quad_vector(blend.value)) / speed;
    float crest = smoothstep(bulge, bulge_limits[0], bulge_limits[1]) *
                  smoothstep(leading, -0.2F, 0.6F) *
                  smoothstep(2 * strain, strain_limits[0], strain_limits[1]) *
                  (1 - smoothstep(fill, 0.45F, 0.65F));
    float trapped = smoothstep(strain, strain_limits[0], strain_limits[1]) *
                    smoothstep(fill, 0.2F, 0.5F) * (1 - smoothstep(fill, 0.7F, 0.9F));
    return (CellRates){full_trapped * scene->pace * energy * trapped,
                       full_crest * scene->pace * energy * crest};
}

static void measure_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t b = begin; b < end; b++) {
        const GridBlock *block = &job->scene->grid->blocks[b];
        float total = 0;
        for (int cell = 0; cell < CELLS && block->has_surface; cell++) {
            CellRates rates = job->births->rates[b][cell] =
                rates_of(job->scene, block, first_corner(cell));
            total += rates.trapped + rates.crest;
        }
        job->births->totals[b] = total;
    }
}

static void rates_by_kind(const WhitewaterSettings *settings, CellRates rates,
                          float by_kind[KIND_DROPLET])
{
    for (int kind = 0; kind < KIND_DROPLET; kind++) {
        float rate = rates.trapped * trapped_shares[kind] + (kind == KIND_SPRAY ? rates.crest : 0);
        by_kind[kind] = rate * (float)settings->of_kind[kind];
    }
}

double births_measure(Births *births, const WhiteScene *scene, double spacing)
{
    size_t blocks = scene->grid->bins.count;
    RESERVE(births->rates, births->rate_capacity, blocks);
    RESERVE(births->totals, births->total_capacity, blocks);
    parallel_for(blocks, GRAIN, measure_blocks, &(Job){.births = births, .scene = scene});
    double wanted = 0, chosen = 0;
    for (size_t b = 0; b < blocks; b++) {
        wanted += births->totals[b];
        for (int cell = 0; cell < CELLS && births->totals[b] > 0; cell++) {
            float by_kind[KIND_DROPLET];
            rates_by_kind(scene->settings, births->rates[b][cell], by_kind);
            chosen += by_kind[KIND_SPRAY] + by_kind[KIND_FOAM] + by_kind[KIND_BUBBLE];
        }
    }
    double points = surface_particles_area(&scene->grid->near_air) / surface_area_a_point(spacing);
    double over = wanted * (shortest_life + (1 - shortest_life) / 3) * scene->settings->life /
                  (budget * points + 1);
    births->scale = scene->settings->amount * scene->dt / sqrt(1 + over * over);
    births->scale = fmin(births->scale, 0.9 * WHITE_MOST_BIRTHS / (chosen + 1));
    return births->scale * chosen / scene->dt;
}

double births_surviving(double age)
{
    return 1 - sqrt(fmax(age - shortest_life, 0) / (1 - shortest_life));
}

static Vec3 random_vector(uint64_t *state)
{
    float x = random_unit(state), y = random_unit(state), z = random_unit(state);
    return (Vec3){x, y, z};
}

static Vec3 random_offset(uint64_t *state)
{
    return vec3_sub(random_vector(state), random_vector(state));
}

/* Places and times are scattered, or cells and frames would show as bands. A particle with no room
 * among the solids gets no life. */
static WhitePoint give_birth(const WhiteScene *scene, size_t b, int node, WhitewaterKind kind,
                             uint64_t id, uint64_t *state)
{
    Vec3 within = random_vector(state);
    GridPlace place = {(uint32_t)b, node, within};
    Vec3 position = vec3_add(grid_node_position(&scene->grid->bins.items[b], node), within);
    Liquid liquid = grid_liquid(scene->grid, place, position);
    float slope = float_max(vec3_length(liquid.inward), 0.25F),
          speed = vec3_length(liquid.velocity);
    float size = random_unit(state), lasting = random_unit(state), along = random_unit(state);
    Vec3 inward = vec3_scale(liquid.inward, 1 / slope);
    float depth = (liquid.fill - FLIGHT_SURFACE) / slope;
    float wanted = kind == KIND_BUBBLE ? 0.9F + along
                   : kind == KIND_FOAM ? 0
                                       : float_min(depth, -0.3F);
    WhitePoint point = {.id = id,
                        .position = vec3_step(position, inward, wanted - depth),
                        .velocity = liquid.velocity,
                        .age = random_unit(state) * scene->dt,
                        .life = (float)scene->settings->life *
                                (shortest_life + (1 - shortest_life) * lasting * lasting),
                        .full_radius =
                            least_radius[kind] * (1 + (radius_range - 1) * size * size * size),
                        .kind = (uint8_t)kind};
    if (kind == KIND_SPRAY) {
        point.velocity = vec3_step(point.velocity, inward, -throw_share * speed * along);
        point.velocity = vec3_step(point.velocity, random_offset(state), scatter_share * speed);
        point.position =
            vec3_step(point.position, vec3_sub(point.velocity, liquid.velocity), point.age);
    }
    point.position = vec3_step(point.position, random_offset(state), 0.1F);
    point.life = flight_clear_solids(scene, &point) ? point.life : 0;
    point.radius = flight_radius(&point);
    return point;
}

/* Counts a block's births, and with `points` also makes them. */
static uint32_t visit_block(const Job *job, size_t b)
{
    const WhiteScene *scene = job->scene;
    uint64_t block_seed = random_hash(scene->seed + scene->grid->bins.keys[b]);
    uint32_t count = 0;
    for (int cell = 0; cell < CELLS && job->births->totals[b] > 0; cell++) {
        float by_kind[KIND_DROPLET];
        rates_by_kind(scene->settings, job->births->rates[b][cell], by_kind);
        for (int kind = 0; kind < KIND_DROPLET; kind++) {
            uint64_t state = random_hash(block_seed + (uint64_t)(cell * KIND_COUNT + kind));
            uint32_t past =
                count + (uint32_t)(by_kind[kind] * job->births->scale + random_unit(&state));
            for (; job->points && count < past; count++) {
                size_t rank = job->births->starts[b] + count;
                WhitePoint point = give_birth(scene, b, first_corner(cell), (WhitewaterKind)kind,
                                              white_id(scene->frame, rank), &state);
                white_points_set(job->points, job->first + rank, &point);
            }
            count = past;
        }
    }
    return count;
}

static void visit_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t b = begin; b < end; b++) {
        uint32_t count = visit_block(job, b);
        if (!job->points) {
            job->births->starts[b] = count;
        }
    }
}

void births_add(Births *births, const WhiteScene *scene, WhitePoints *points)
{
    size_t blocks = scene->grid->bins.count, kept = points->count;
    RESERVE(births->starts, births->start_capacity, blocks);
    Job job = {.births = births, .scene = scene, .first = points->count};
    parallel_for(blocks, GRAIN, visit_blocks, &job);
    white_points_resize(points, job.first + parallel_counts_to_starts(births->starts, blocks));
    job.points = points;
    parallel_for(blocks, GRAIN, visit_blocks, &job);
    for (size_t i = job.first; i < points->count; i++) {
        WhitePoint point = white_points_get(points, i);
        white_points_set(points, kept, &point);
        kept += point.life > point.age;
    }
    points->count = kept;
}

void births_free(Births *births)
{
    free(births->rates);
    free(births->totals);
    free(births->starts);
    *births = (Births){0};
}
