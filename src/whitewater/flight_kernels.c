#include "whitewater/flight_kernels.h"

#include <string.h>

#include "whitewater/batch_lanes.h"
#include "whitewater/flight.h"

/* The fills beyond which foam becomes spray or a bubble, and at which a bubble surfaces. The gaps
 * between them keep a particle from flickering between kinds. */
static const float AIRBORNE = 0.1F, SUNKEN = 0.985F, SURFACING = 0.85F;
/* In units of the tempo: how fast a bubble takes up the liquid's velocity, and how fast foam
 * settles on the surface. */
static const float DRAG = 2.5F, SETTLING = 2.5F;
/* Cells: the radius of a bubble of the mean size. */
static const float USUAL_BUBBLE = 0.036F;

/* The liquid where each particle would be if it kept its course. */
typedef struct {
    Row kind, guess[3], within[3];
    Row flow[4], inward[3]; /* as in the grid, and the fill's gradient */
} Samples;

/* 1 − exp(−x), closely enough, in arithmetic that is the same on every machine. */
static float share_of(float x)
{
    return 1 - 1 / (1 + x + x * x / 2 + x * x * x / 6);
}

static void drag_by_air(const WhiteScene *scene, const WhitePoints *own, const Row kinds)
{
    const Lanes3 wind = lanes3_of(scene->wind);
    for (size_t i = 0; i < own->count; i += LANES) {
        Lanes3 velocity = lanes3_load(own->velocity, i), through = lanes3_sub(velocity, wind);
        Lanes stopping = lanes_load(own->full_radius + i) * (AIR_STOPPING_RADII / scene->dt);
        Lanes kept = stopping * lanes_inverse(stopping + lanes_sqrt(lanes3_dot(through, through)));
        lanes3_store(own->velocity, i,
                     lanes3_pick(is_flying(lanes_load(kinds + i)), lanes3_step(wind, through, kept),
                                 velocity),
                     LANES);
    }
}

static void aim(const WhiteScene *scene, FlightBatch *batch, Samples *samples)
{
    const WhitePoints own = batch->own;
    for (size_t i = 0; i < batch->own.count; i += LANES) {
        Lanes3 start = lanes3_load(own.position, i);
        Lanes falling =
            lanes_keep(is_flying(lanes_load(samples->kind + i)), lanes_all(scene->dt / 2));
        Lanes3 mean = lanes3_step(lanes3_load(own.velocity, i), lanes3_of(scene->gravity), falling);
        Lanes3 guess = lanes3_step(start, mean, lanes_all(scene->dt));
        Mask is_in_reach = lanes_below(lanes3_dot(guess, guess), (float)MOST_CELLS * MOST_CELLS);
        store3(batch->start, i, start);
        store3(samples->guess, i, lanes3_pick(is_in_reach, guess, lanes3_zero()));
        lanes_store(own.life + i, lanes_keep(is_in_reach, lanes_load(own.life + i)), LANES);
    }
}

/* Each particle's cell, as its first corner in the grid. */
static void find_cells(const LiquidGrid *grid, FlightBatch *batch, Samples *samples,
                       const float **cells)
{
    /* Far from particles there is air, or the still core of a hollow liquid. */
    enum {
        CORNERS = GRID_NODES / 4 + 1
    };
    static const Quad air[CORNERS], core[CORNERS] = {[0 ... CORNERS - 1] = {0, 0, 0, 1}};
    const Bins bins = grid->bins;
    const GridBlock *blocks = grid->blocks;
    uint64_t keys[FLIGHT_BATCH];
    uint32_t hints[FLIGHT_BATCH];
    int nodes[FLIGHT_BATCH];
    size_t whole = (batch->own.count + LANES - 1) / LANES * LANES;
#pragma omp simd
    for (size_t i = 0; i < whole; i++) {
        int x = bin_cell(samples->guess[0][i]), y = bin_cell(samples->guess[1][i]),
            z = bin_cell(samples->guess[2][i]);
        samples->within[0][i] = samples->guess[0][i] - (float)(x - CELL_BIAS);
        samples->within[1][i] = samples->guess[1][i] - (float)(y - CELL_BIAS);
        samples->within[2][i] = samples->guess[2][i] - (float)(z - CELL_BIAS);
        nodes[i] = grid_node(x % BIN_CELLS, y % BIN_CELLS, z % BIN_CELLS);
        keys[i] = bin_key(x / BIN_CELLS, y / BIN_CELLS, z / BIN_CELLS);
        hints[i] = bin_hint(x / BIN_CELLS, y / BIN_CELLS, z / BIN_CELLS);
    }
    for (size_t i = 0; i < whole; i++) {
        uint32_t block = grid_block_of(grid, bins_find_key(&bins, keys[i], hints[i]));
        if (block == ID_MAP_ABSENT) {
            Vec3 guess = {samples->guess[0][i], samples->guess[1][i], samples->guess[2][i]};
            cells[i] = (const float *)(air_is_void(&grid->near_air.air, guess) ? core : air);
            batch->clearance[i] = 0;
            continue;
        }
        cells[i] = (const float *)(blocks[block].flow + nodes[i]);
        if (batch->has_obstacles) {
            Vec3 within = {samples->within[0][i], samples->within[1][i], samples->within[2][i]};
            batch->clearance[i] = grid_clearance(grid, (GridPlace){block, nodes[i], within});
        }
    }
}

/* grid_blend, with a particle a lane. */
static void blend(const float *const *cells, size_t i, Samples *samples)
{
    Lanes3 within = load3(samples->within, i);
    Lanes along[4][4], steps[4];
#pragma GCC unroll 4
    for (int edge = 0; edge < 4; edge++) {
        Lanes low[4], high[4];
        lanes_load_fours(cells + i, 4 * (size_t)grid_corner(2 * edge), low);
        lanes_load_fours(cells + i, 4 * (size_t)grid_corner(2 * edge + 1), high);
#pragma GCC unroll 4
        for (int c = 0; c < 4; c++) {
            steps[edge] = high[c] - low[c];
            along[c][edge] = low[c] + steps[edge] * within.x;
        }
    }
#pragma GCC unroll 4
    for (int c = 0; c < 4; c++) {
        Lanes dy[2] = {along[c][1] - along[c][0], along[c][3] - along[c][2]};
        Lanes front = along[c][0] + dy[0] * within.y, dz = along[c][2] + dy[1] * within.y - front;
        lanes_store(samples->flow[c] + i, front + dz * within.z, LANES);
        if (c == 3) {
            Lanes dx[2] = {steps[0] + (steps[1] - steps[0]) * within.y,
                           steps[2] + (steps[3] - steps[2]) * within.y};
            store3(samples->inward, i,
                   (Lanes3){dx[0] + (dx[1] - dx[0]) * within.z, dy[0] + (dy[1] - dy[0]) * within.z,
                            dz});
        }
    }
}

static void sample(const LiquidGrid *grid, FlightBatch *batch, Samples *samples)
{
    const float *cells[FLIGHT_BATCH];
    find_cells(grid, batch, samples, cells);
    for (size_t i = 0; i < batch->own.count; i += LANES) {
        /* There are too many columns for the processor to foresee the next batch's rows. */
        for (size_t c = 0; c < WHITE_FLOATS && i % TILE_POINTS == 0; c++) {
            __builtin_prefetch(batch->own.number[c] + batch->own.count + i);
        }
        blend(cells, i, samples);
    }
}

typedef struct {
    Lanes3 position, velocity;
    Lanes kind;
} Moved;

typedef struct {
    Lanes3 start, guess, before; /* the particle's places, and its velocity */
    Lanes3 velocity, inward;     /* the liquid's */
    Lanes kind, fill;
} Course;

/* Spray that lands becomes foam. A droplet stays one. */
static inline Moved fly(const WhiteScene *scene, const Course *at, Mask lands, Lanes *impact)
{
    Moved moved = {at->guess,
                   lanes3_step(at->before, lanes3_of(scene->gravity), lanes_all(scene->dt)),
                   at->kind};
    *impact = lanes_zero();
    if (mask_bits(lands)) {
        Lanes3 past = lanes3_sub(moved.velocity, at->velocity);
        Lanes square = lanes3_dot(at->inward, at->inward), slope = lanes_sqrt(square);
        Lanes into = lanes_pick(lanes_above(slope, 0.05F),
                                lanes3_dot(past, at->inward) * lanes_inverse(slope),
                                lanes_sqrt(lanes3_dot(past, past)));
        Mask foams = mask_and(lands, is_kind(at->kind, KIND_SPRAY));
        *impact = lanes_keep(lands, lanes_positive(into));
        moved.position = lanes3_pick(
            lands,
            lanes3_step(at->guess, at->inward, (FLIGHT_SURFACE - at->fill) / (square + 0.03F)),
            at->guess);
        moved.velocity = lanes3_pick(foams, at->velocity, moved.velocity);
        moved.kind = lanes_pick(foams, lanes_all(KIND_FOAM), at->kind);
    }
    return moved;
}

typedef struct {
    float dragged, settled; /* the share of each that one frame brings about */
    float rise;             /* seconds of gravity, for a radius of one cell */
    float hindsight;        /* the share of a step that goes by the velocity before it */
} Rates;

static inline Moved swim(const WhiteScene *scene, const Rates *rates, const Course *at,
                         Lanes radius, Lanes3 drift)
{
    Mask is_bubble = is_kind(at->kind, KIND_BUBBLE);
    Lanes3 terminal =
        lanes3_step(at->velocity, lanes3_of(scene->gravity), -rates->rise * lanes_sqrt(radius));
    Lanes3 dragged =
        lanes3_step(at->before, lanes3_sub(terminal, at->before), lanes_all(rates->dragged));
    Lanes3 velocity = lanes3_pick(is_bubble, dragged, at->velocity);
    Lanes3 mean =
        lanes3_step(velocity, lanes3_sub(at->before, velocity), lanes_all(rates->hindsight));
    Lanes3 position = lanes3_step(at->start, mean, lanes_all(scene->dt));
    Lanes fill = at->fill + lanes3_dot(at->inward, lanes3_sub(position, at->guess));
    Mask is_under = lanes_above(lanes_pick(is_bubble, fill - SURFACING, at->fill - SUNKEN), 0);
    Lanes inwards = ((FLIGHT_SURFACE - fill) * rates->settled - lanes3_dot(drift, at->inward)) /
                    (lanes3_dot(at->inward, at->inward) + 0.02F);
    Lanes3 riding = lanes3_step(lanes3_step(position, drift, lanes_all(1)), at->inward, inwards);
    Mask is_thrown = lanes_below(at->fill, AIRBORNE);
    return (Moved){lanes3_pick(is_thrown, at->guess, lanes3_pick(is_under, position, riding)),
                   lanes3_pick(is_thrown, at->before, velocity),
                   lanes_pick(is_thrown, lanes_all(KIND_SPRAY),
                              lanes_pick(is_under, lanes_all(KIND_BUBBLE), lanes_all(KIND_FOAM)))};
}

/* A particle grows in and shrinks away, so that it never pops. Droplets are born whole. */
static inline void grow_older(const WhitePoints *own, size_t i, float dt, Mask is_droplet,
                              Mask lands)
{
    const float growing = 0.05F, shrinking = 0.35F;
    Lanes age = lanes_load(own->age + i) + dt, life = lanes_load(own->life + i);
    Lanes spent = age * lanes_inverse(life);
    Lanes grown = lanes_pick(is_droplet, lanes_all(1), spent * (1 / growing));
    Lanes size =
        lanes_clamp(lanes_min(grown, (1.0F - spent) * (1 / shrinking)), FLIGHT_FAINTEST, 1);
    lanes_store(own->age + i, age, LANES);
    lanes_store(own->radius + i, size * lanes_load(own->full_radius + i), LANES);
    /* A droplet is still drawn in the frame in which it lands, so that the waves hear of it. */
    lanes_store(own->life + i,
                lanes_pick(mask_and(is_droplet, lands), lanes_min(age + dt / 2, life), life),
                LANES);
}

static void move(const WhiteScene *scene, const Lace *lace, FlightBatch *batch)
{
    Samples samples;
    load_kinds(batch, samples.kind);
    if (scene->has_air) {
        drag_by_air(scene, &batch->own, samples.kind);
    }
    aim(scene, batch, &samples);
    sample(scene->grid, batch, &samples);
    const WhitePoints own = batch->own;
    const float time = scene->tempo * scene->dt;
    const Rates rates = {share_of(DRAG * time), share_of(SETTLING * time),
                         FLIGHT_RISE / (scene->tempo * sqrtf(USUAL_BUBBLE)),
                         scene->has_end_velocities ? 0.5F : 0};
    for (size_t i = 0; i < batch->own.count; i += LANES) {
        Course at = {load3(batch->start, i),         load3(samples.guess, i),
                     lanes3_load(own.velocity, i),   load3(samples.flow, i),
                     load3(samples.inward, i),       lanes_load(samples.kind + i),
                     lanes_load(samples.flow[3] + i)};
        Lanes3 drift = lanes3_step(
            lanes3_scale(lanes3_of(lace->level[0]), lace->share * lanes_load(own.drift[0] + i)),
            lanes3_of(lace->level[1]), lace->share * lanes_load(own.drift[1] + i));
        Mask flies = is_flying(at.kind),
             lands = mask_and(flies, lanes_above(at.fill, FLIGHT_SURFACE));
        Lanes impact;
        Moved flown = fly(scene, &at, lands, &impact);
        Moved swum = swim(scene, &rates, &at, lanes_load(own.full_radius + i), drift);
        Lanes3 position = lanes3_pick(flies, flown.position, swum.position);
        lanes3_store(own.position, i, position, LANES);
        lanes3_store(own.velocity, i, lanes3_pick(flies, flown.velocity, swum.velocity), LANES);
        lanes_store(own.impact + i, impact, LANES);
        lanes_store(samples.kind + i, lanes_pick(flies, flown.kind, swum.kind), LANES);
        grow_older(&own, i, scene->dt, is_kind(at.kind, KIND_DROPLET), lands);
        if (batch->has_obstacles) {
            Lanes3 behind = lanes3_sub(at.start, at.guess), ahead = lanes3_sub(position, at.guess);
            Lanes farthest = lanes_max(lanes3_dot(behind, behind), lanes3_dot(ahead, ahead));
            lanes_store(batch->clearance + i,
                        lanes_load(batch->clearance + i) - lanes_sqrt(farthest), LANES);
        }
    }
    for (size_t i = 0; i < own.count; i += TILE_POINTS) {
        memcpy(batch->kind_before + i, own.kind + i, TILE_POINTS);
#pragma omp simd
        for (size_t k = i; k < i + TILE_POINTS; k++) {
            own.kind[k] = (uint8_t)samples.kind[k];
        }
    }
}

/* Aims as `move` will, with copies of what that changes. */
static void foresee(const WhiteScene *scene, const WhitePoints *points)
{
    FlightBatch batch;
    Samples samples = {0};
    Row velocity[3], life = {0};
    batch.own = *points;
    batch.own.life = life;
    for (int axis = 0; axis < 3; axis++) {
        batch.own.velocity[axis] = velocity[axis];
    }
    for (size_t i = 0; i < points->count; i += LANES) {
        store3(velocity, i, lanes3_load(points->velocity, i));
    }
    load_kinds(&batch, samples.kind);
    if (scene->has_air) {
        drag_by_air(scene, &batch.own, samples.kind);
    }
    aim(scene, &batch, &samples);
    for (size_t i = 0; i < points->count; i++) {
        liquid_grid_want(scene->grid,
                         bins_find(&scene->grid->bins, bin_of_cell(bin_cell(samples.guess[0][i])),
                                   bin_of_cell(bin_cell(samples.guess[1][i])),
                                   bin_of_cell(bin_cell(samples.guess[2][i]))));
    }
}

static size_t pack(const WhitePoints *points, size_t back)
{
    const WhitePoints own = *points;
    ptrdiff_t to = -(ptrdiff_t)back;
    for (size_t i = 0; i < own.count; i += LANES) {
        uint32_t list[LANES] = {0};
        unsigned living = mask_bits(lanes_less(lanes_load(own.age + i), lanes_load(own.life + i)));
        size_t count = lanes_list_bits(list, 0, living & lanes_first_bits(own.count - i));
#pragma GCC unroll 16
        for (size_t c = 0; c < WHITE_FLOATS; c++) {
            lanes_store(own.number[c] + to, lanes_pack(lanes_load(own.number[c] + i), list), LANES);
        }
        uint64_t ids[LANES];
        uint8_t kinds[LANES];
        memcpy(ids, own.id + i, sizeof ids);
        memcpy(kinds, own.kind + i, sizeof kinds);
        memcpy(own.id + to, ids, sizeof ids);
        memcpy(own.kind + to, kinds, sizeof kinds);
        for (size_t k = 0; k < LANES && count < LANES; k++) {
            (own.id + to)[k] = ids[list[k] % LANES];
            (own.kind + to)[k] = kinds[list[k] % LANES];
        }
        to += (ptrdiff_t)count;
    }
    return (size_t)(to + (ptrdiff_t)back);
}

const FlightKernels KERNEL_TABLE(flight_kernels) = {foresee, move, pack};
