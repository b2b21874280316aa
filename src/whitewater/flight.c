#include "whitewater/flight.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "geometry/clearance.h"
#include "whitewater/lace.h"

enum {
    GRAIN = 4096,
    MOST_SUBSTEPS = 16
};

/* The fills beyond which foam becomes spray or a bubble, and at which a bubble surfaces. The gaps
 * between them keep a particle from flickering between kinds. Foam rides at the last, a little
 * under the surface, where the liquid does not outrun a bore and pile it up. */
static const float airborne = 0.1F, sunken = 0.985F, surfacing = 0.85F, afloat = 0.8F;
/* In units of the pace: how fast a bubble takes up the liquid's velocity, how fast foam settles on
 * the surface, and the speed into a solid at which liquid must be leaving
 * through it, as at an outflow. */
static const float drag = 2.5F, settling = 2.5F, outflow = 0.8F;
/* The shares of its speed that spray keeps, off a solid and along it. */
static const float bounce = 0.2F, slide = 0.7F;
/* Cells: the gap that particles keep from the solids, how deep one may be found in them, and the
 * radius of a bubble of the mean size. */
static const float solid_gap = 0.06F, deepest = 1.5F, usual_bubble = 0.036F;

typedef struct {
    Flight *flight;
    const WhiteScene *scene;
    const WhitePoints *points;
    Lace lace;
    float dragged, settled; /* the share of each that one frame brings about */
} Job;

bool flight_clear_solids(const WhiteScene *scene, WhitePoint *point)
{
    return !scene->solids || clearance_restore(&point->position, scene->solids, solid_gap, deepest);
}

/* Takes out of a particle's velocity what leads into the solid that it has entered. */
static bool strike_solid(const WhiteScene *scene, WhitePoint *point)
{
    for (size_t solid = 0; solid < solids_count(scene->solids); solid++) {
        Vec3 outward;
        if (solids_distance(scene->solids, solid, point->position, solid_gap, &outward) >=
            solid_gap) {
            continue;
        }
        Vec3 own =
            vec3_scale(solids_velocity(scene->solids, solid, point->position), 1 / scene->dt);
        Vec3 past = vec3_sub(point->velocity, own);
        float into = float_max(-vec3_dot(past, outward), 0);
        bool is_flying = point->kind == KIND_SPRAY || point->kind == KIND_DROPLET;
        if (!is_flying && into > outflow * scene->pace) {
            return false;
        }
        past = vec3_step(past, outward, into);
        if (is_flying) {
            float friction =
                float_min((1 - slide) * 2 * into / (vec3_length(past) + 1e-6F), 1 - slide);
            past = vec3_step(vec3_scale(past, 1 - friction), outward, bounce * into);
        }
        point->velocity = vec3_add(own, past);
    }
    return flight_clear_solids(scene, point);
}

/* `clearance` is no more than the particle's distance to the solids. */
static inline bool meet_solids(const WhiteScene *scene, WhitePoint *point, float clearance)
{
    return clearance > solid_gap || !scene->solids ||
           solids_nearest(scene->solids, point->position, solid_gap, NULL) >= 0.5F * solid_gap ||
           strike_solid(scene, point);
}

/* A kind that the user has turned down is turned down here too. */
static bool become(const WhiteScene *scene, WhitePoint *point, WhitewaterKind kind)
{
    const double *of_kind = scene->settings->of_kind;
    uint64_t state = point->id;
    bool survives = random_unit(&state) * of_kind[point->kind] < of_kind[kind];
    point->kind = (uint8_t)kind;
    return survives;
}

static inline bool is_in_reach(Vec3 position)
{
    return vec3_dot(position, position) < (float)MOST_CELLS * MOST_CELLS;
}

/* A fast particle is looked at along its way, or it would pass through thin solids and sheets. */
static bool fly(const WhiteScene *scene, WhitePoint *point)
{
    int steps = (int)float_min(1 + vec3_length(point->velocity) * scene->dt, MOST_SUBSTEPS);
    float dt = scene->dt / (float)steps;
    GridPlace place = {0};
    for (int step = 0; step < steps; step++) {
        Vec3 before = point->velocity;
        point->velocity = vec3_step(before, scene->gravity, dt);
        point->position = vec3_step(point->position, vec3_add(before, point->velocity), dt / 2);
        if (!is_in_reach(point->position)) {
            return false;
        }
        place = grid_place(scene->grid, point->position);
        if (!meet_solids(scene, point, grid_clearance(scene->grid, place))) {
            return false;
        }
    }
    Liquid liquid = grid_liquid(scene->grid, place, point->position);
    if (liquid.fill <= FLIGHT_SURFACE) {
        return true;
    }
    Vec3 past = vec3_sub(point->velocity, liquid.velocity);
    float slope = vec3_length(liquid.inward);
    point->impact =
        float_max(slope > 0.05F ? vec3_dot(past, liquid.inward) / slope : vec3_length(past), 0);
    point->position = vec3_step(point->position, liquid.inward,
                                (FLIGHT_SURFACE - liquid.fill) / (slope * slope + 0.03F));
    if (point->kind == KIND_DROPLET) {
        /* It is drawn in this frame still, so that the waves hear of it. */
        point->life = point->age + scene->dt / 2;
        return flight_clear_solids(scene, point);
    }
    point->velocity = liquid.velocity;
    return become(scene, point, KIND_FOAM) && flight_clear_solids(scene, point);
}

static inline bool swim(const Job *job, WhitePoint *point)
{
    const WhiteScene *scene = job->scene;
    Vec3 start = point->position, before = point->velocity,
         guess = vec3_step(start, before, scene->dt);
    if (!is_in_reach(guess)) {
        return false;
    }
    GridPlace place = grid_place(scene->grid, guess);
    Liquid liquid = grid_liquid(scene->grid, place, guess);
    if (liquid.fill < airborne) {
        point->position = guess;
        return become(scene, point, KIND_SPRAY) && meet_solids(scene, point, 0);
    }
    point->velocity = liquid.velocity;
    if (point->kind == KIND_BUBBLE) {
        float rise = FLIGHT_RISE * sqrtf(point->full_radius * (1 / usual_bubble)) / scene->pace;
        Vec3 terminal = vec3_step(liquid.velocity, scene->gravity, -rise);
        point->velocity = vec3_step(before, vec3_sub(terminal, before), job->dragged);
    }
    Vec3 mean = scene->has_end_velocities ? vec3_scale(vec3_add(before, point->velocity), 0.5F)
                                          : point->velocity;
    point->position = vec3_step(start, mean, scene->dt);
    float fill = liquid.fill + vec3_dot(liquid.inward, vec3_sub(point->position, guess));
    bool survives = true;
    if (point->kind == KIND_BUBBLE) {
        survives = fill > surfacing || become(scene, point, KIND_FOAM);
    } else if (liquid.fill > sunken) {
        survives = become(scene, point, KIND_BUBBLE);
    }
    if (point->kind == KIND_FOAM) {
        float inverse = 1 / (vec3_dot(liquid.inward, liquid.inward) + 0.02F);
        Vec3 drift = vec3_scale(point->drift, job->lace.share);
        float inwards = (afloat - fill) * job->settled - vec3_dot(drift, liquid.inward);
        point->position =
            vec3_step(vec3_add(point->position, drift), liquid.inward, inwards * inverse);
    }
    float clearance =
        grid_clearance(scene->grid, place) - vec3_length(vec3_sub(point->position, guess));
    return survives && meet_solids(scene, point, clearance);
}

/* Leaves the living at the start of the run. */
static void advance_run(void *context, size_t begin, size_t end)
{
    const Job job = *(const Job *)context;
    const WhitePoints points = *job.points;
    size_t kept = begin;
    for (size_t i = begin; i < end; i++) {
        WhitePoint point = white_points_get(&points, i);
        point.age += job.scene->dt;
        point.impact = 0;
        if (point.age >= point.life) {
            continue;
        }
        point.radius = flight_radius(&point);
        if (job.lace.is_due) {
            point.drift = point.kind == KIND_FOAM ? lace_way(&job.lace, &point) : (Vec3){0, 0, 0};
        }
        if (point.kind == KIND_SPRAY || point.kind == KIND_DROPLET ? fly(job.scene, &point)
                                                                   : swim(&job, &point)) {
            white_points_set(&points, kept++, &point);
        }
    }
    job.flight->run_counts[begin / GRAIN] = (uint32_t)(kept - begin);
}

/* 1 − exp(−x), closely enough, in arithmetic that is the same on every machine. */
static float share_of(float x)
{
    return 1 - 1 / (1 + x + x * x / 2 + x * x * x / 6);
}

void flight_advance(Flight *flight, const WhiteScene *scene, WhitePoints *points)
{
    if (points->count == 0) {
        return;
    }
    float time = scene->pace * scene->dt;
    Job job = {
        flight, scene, points, lace_at(scene), share_of(drag * time), share_of(settling * time)};
    size_t runs = parallel_runs(points->count, GRAIN), kept = 0;
    RESERVE(flight->run_counts, flight->run_capacity, runs);
    parallel_for(points->count, GRAIN, advance_run, &job);
    for (size_t run = 0; run < runs; run++) {
        white_points_shift(points, kept, run * GRAIN, flight->run_counts[run]);
        kept += flight->run_counts[run];
    }
    points->count = kept;
}

void flight_free(Flight *flight)
{
    free(flight->run_counts);
    *flight = (Flight){0};
}
