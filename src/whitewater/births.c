#include "whitewater/births.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "solids/clearance.h"
#include "surface/settings.h"
#include "whitewater/flight.h"
#include "whitewater/ploughing.h"
#include "whitewater/strike_kernels.h"

enum {
    GRAIN = 16
};

/* The most births of each kind from a cell, in the time 1 / tempo. */
static const float FULL_TRAPPED[KIND_DROPLET] = {32, 46, 52}, FULL_CREST[KIND_DROPLET] = {300};
/* A frame's births are thinned so that, kept up, they would come to at most this many particles for
 * each point of the surface. */
static const double BUDGET = 1.9;
/* Beside sheets, the shares of the tempo that the limits go by. So a slow wake leaves a trail. */
static const BirthUnits GENTLER = {0.58F, 0.3F, .relief = 1.5F};
/* Cells: the smallest radius of each kind. The largest is this many times that. */
static const float LEAST_RADIUS[KIND_DROPLET] = {0.018F, 0.026F, 0.02F}, RADIUS_RANGE = 3.5F;
/* Spray leaves at up to this share more than the liquid's speed, and scatters by the second. */
static const float THROW_SHARE = 0.45F, SCATTER_SHARE = 0.16F;

/* As a share of the longest. Short lives are the likelier. The grain of a sheet must last nearly as
 * long as the sheet does. */
static float shortest_life(const WhitewaterSettings *settings)
{
    return settings->sheets > 0 ? 0.8F : 0.325F;
}

typedef struct {
    Births *births;
    const WhiteScene *scene;
    WhitePoints *points;
    size_t first; /* the row of the first birth */
} Job;

/* A scale below 1 thins the particles once they are born. Neither counts towards the budget, so a
 * mask takes nothing from the rest of the shot. */
static void raise_in_zones(const WhiteScene *scene, size_t b, Potentials *cells)
{
    for (int cell = 0; cell < BLOCK_CELLS; cell++) {
        if (cells->trapped[cell] + cells->crest[cell] > 0) {
            Vec3 middle = grid_cell_middle(grid_bin(scene->grid, b), cell);
            float scale = float_max(zones_scale(scene->zones, middle), 1);
            cells->trapped[cell] *= scale;
            cells->crest[cell] *= scale;
        }
    }
}

BirthUnits births_units(const WhiteScene *scene)
{
    BirthUnits share = scene->settings->sheets > 0 ? GENTLER : (BirthUnits){1, 1, 0};
    return (BirthUnits){share.strain * scene->tempo, share.speed * scene->tempo, share.relief};
}

static void measure_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t b = begin; b < end; b++) {
        BlockPotentials *block = &job->births->blocks[b];
        float trapped = 0, crest = 0;
        if (job->scene->grid->blocks[b].has_surface) {
            KERNELS_PICK(birth_kernels)
                ->measure(&job->scene->grid->blocks[b], births_units(job->scene), &block->cells);
            if (job->scene->settings->sheets > 0) {
                ploughing_add(job->scene, b, block->cells.trapped);
            }
            for (int cell = 0; cell < BLOCK_CELLS; cell++) {
                trapped += block->cells.trapped[cell];
                crest += block->cells.crest[cell];
            }
        }
        block->trapped = trapped;
        block->crest = crest;
        if (job->scene->zones && trapped + crest > 0) {
            raise_in_zones(job->scene, b, &block->cells);
        }
    }
}

double births_measure(Births *births, const WhiteScene *scene, double spacing)
{
    const WhitewaterSettings *settings = scene->settings;
    const float tempo = births_units(scene).strain;
    size_t blocks = scene->grid->shallow_count;
    RESERVE(births->blocks, births->capacity, blocks);
    parallel_for(blocks, GRAIN, measure_blocks, &(Job){.births = births, .scene = scene});
    double trapped = 0, crest = 0, wanted = 0, chosen = 0;
    for (size_t b = 0; b < blocks; b++) {
        trapped += births->blocks[b].trapped;
        crest += births->blocks[b].crest;
    }
    for (int kind = 0; kind < KIND_DROPLET; kind++) {
        double rate = tempo * (FULL_TRAPPED[kind] * trapped + FULL_CREST[kind] * crest);
        wanted += rate;
        chosen += rate * settings->of_kind[kind];
    }
    double points = surface_particles_area(&scene->grid->near_air) / surface_area_a_point(spacing);
    float shortest = shortest_life(settings);
    double mean_life = (shortest + (1 - shortest) / 3) * settings->life;
    double over = wanted * mean_life / (BUDGET * points + 1);
    double scale = fmin(settings->amount * scene->dt / sqrt(1 + over * over),
                        0.9 * (double)WHITE_MOST_BIRTHS / (chosen + 1) /
                            (scene->zones ? MASK_MOST_STRENGTH : 1));
    for (int kind = 0; kind < KIND_DROPLET; kind++) {
        births->of_trapped[kind] =
            (float)(scale * tempo * settings->of_kind[kind]) * FULL_TRAPPED[kind];
        births->of_crest[kind] =
            (float)(scale * tempo * settings->of_kind[kind]) * FULL_CREST[kind];
    }
    return scale * chosen / scene->dt;
}

double births_surviving(const WhitewaterSettings *settings, double age)
{
    float shortest = shortest_life(settings);
    return 1 - sqrt(fmax(age - shortest, 0) / (1 - shortest));
}

/* Three numbers from 0 to 1, for the price of one. */
static Vec3 random_vector(uint64_t *state)
{
    uint64_t bits = *state = random_hash(*state + 1);
    return vec3_scale((Vec3){(float)(int)(bits >> 43), (float)(int)(bits >> 22 & 0x1fffff),
                             (float)(int)(bits & 0x1fffff)},
                      0x1p-21F);
}

/* Places and times are scattered, or cells and frames would show as bands. */
static WhitePoint give_birth(const WhiteScene *scene, GridPlace place, Vec3 corner,
                             WhitewaterKind kind, uint64_t id)
{
    uint64_t state = scene->seed + 4 * id;
    place.within = random_vector(&state);
    Vec3 position = vec3_add(corner, place.within);
    Liquid liquid = grid_liquid(scene->grid, place, position);
    Vec3 traits = random_vector(&state), chances = random_vector(&state);
    float size = traits.x * traits.x * traits.x, lasting = traits.y * traits.y, along = traits.z;
    float shortest = shortest_life(scene->settings);
    float inverse_slope = 1 / float_max(vec3_length(liquid.inward), 0.25F);
    Vec3 inward = vec3_scale(liquid.inward, inverse_slope);
    float depth = (liquid.fill - FLIGHT_SURFACE) * inverse_slope;
    float wanted = kind == KIND_BUBBLE ? 0.9F + along
                   : kind == KIND_FOAM ? 0
                                       : float_min(depth, -0.3F);
    WhitePoint point = {.id = id,
                        .position = vec3_step(position, inward, wanted + 0.1F * chances.y - depth),
                        .velocity = liquid.velocity,
                        .age = chances.x * scene->dt,
                        .life =
                            (float)scene->settings->life * (shortest + (1 - shortest) * lasting),
                        .full_radius = LEAST_RADIUS[kind] * (1 + (RADIUS_RANGE - 1) * size) *
                                       (float)scene->settings->size,
                        .kind = (uint8_t)kind};
    if (kind == KIND_SPRAY) {
        Vec3 scatter = random_vector(&state);
        scatter = vec3_scale(vec3_sub(scatter, random_vector(&state)), SCATTER_SHARE);
        Vec3 thrown = vec3_scale(vec3_step(scatter, inward, -THROW_SHARE * along),
                                 vec3_length(liquid.velocity));
        if (scene->settings->sheets > 0 && scene->grid->blocks[place.block].solids.has_obstacle) {
            thrown = vec3_add(thrown, ploughing_throw(scene, position, chances.z));
        }
        point.velocity = vec3_add(point.velocity, thrown);
        point.position = vec3_step(point.position, thrown, point.age);
    }
    if (scene->grid->blocks[place.block].solids.has_obstacle &&
        solids_touch(scene->solids, position, FLIGHT_GAP).distance > 0) {
        point.position = clearance_slide(position, point.position, scene->solids, FLIGHT_GAP);
    }
    point.radius = FLIGHT_FAINTEST * point.full_radius;
    return point;
}

/* Counts a block's births, and with `points` also makes them. What a cell lacks of a whole birth is
 * carried to the next, from a random start, so no rate is too low to give any. */
static uint32_t visit_block(const Job *job, size_t b)
{
    const WhiteScene *scene = job->scene;
    const Births *births = job->births;
    const BlockPotentials *block = &births->blocks[b];
    uint64_t state =
        random_hash(scene->seed + scene->grid->bins.index.keys[scene->grid->blocks[b].bin]);
    uint32_t count = 0;
    for (int kind = 0; kind < KIND_DROPLET && block->trapped + block->crest > 0; kind++) {
        double due = (double)count + random_unit(&state);
        for (int cell = 0; cell < BLOCK_CELLS; cell++) {
            due += births->of_trapped[kind] * block->cells.trapped[cell] +
                   births->of_crest[kind] * block->cells.crest[cell];
            for (; job->points && count + 1 <= due; count++) {
                int node = grid_cell_node(cell);
                size_t rank = births->starts[b] + count;
                WhitePoint point = give_birth(scene, (GridPlace){(uint32_t)b, .node = node},
                                              grid_node_position(grid_bin(scene->grid, b), node),
                                              (WhitewaterKind)kind, white_id(scene->frame, rank));
                white_points_set(job->points, job->first + rank, &point);
            }
        }
        count = (uint32_t)due;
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
    size_t blocks = scene->grid->shallow_count;
    RESERVE(births->starts, births->start_capacity, blocks);
    Job job = {.births = births, .scene = scene, .first = points->count};
    parallel_for(blocks, GRAIN, visit_blocks, &job);
    white_points_resize(points, job.first + parallel_counts_to_starts(births->starts, blocks));
    job.points = points;
    parallel_for(blocks, GRAIN, visit_blocks, &job);
}

void births_free(Births *births)
{
    free(births->blocks);
    free(births->starts);
    *births = (Births){0};
}
