#include "whitewater/flight.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "solids/clearance.h"
#include "whitewater/flight_kernels.h"
#include "whitewater/lace_kernels.h"
#include "whitewater/strike_kernels.h"

enum {
    LEAST_BATCHES = 32, /* of a run */
    MOST_LOOKS = 16     /* along one step */
};

/* Cells: how deep in a solid a particle may be found, and still be put back. */
static const float DEEPEST = 1.5F;

typedef struct {
    const WhiteScene *scene;
    const WhitePoints *points;
    Lace lace;
    bool moves, has_obstacles, has_even_amounts;
    Wall *walls;
    size_t wall_count, first, grain;
    uint32_t *run_counts;
} Job;

/* The obstacle that a position touches, or SIZE_MAX. */
static size_t find_obstacle(const Solids *solids, Vec3 position, float *distance, Vec3 *outward)
{
    for (size_t solid = 0; solid < solids_count(solids); solid++) {
        if (!grid_is_wall(solids, solid, outward, distance) &&
            (*distance = solids_distance(solids, solid, position, FLIGHT_GAP, outward)) <
                0.5F * FLIGHT_GAP) {
            return solid;
        }
    }
    return SIZE_MAX;
}

/* Stops a particle at the first obstacle that it touches. What flies is looked at along its way, or
 * it would pass through thin ones. */
static void find_contact(const WhiteScene *scene, const FlightBatch *batch, size_t i,
                         FlightContacts *contacts)
{
    Vec3 start = {batch->start[0][i], batch->start[1][i], batch->start[2][i]};
    Vec3 step = vec3_sub(columns_get(batch->own.position, i), start);
    bool is_flying = batch->kind_before[i] == KIND_SPRAY || batch->kind_before[i] == KIND_DROPLET;
    int looks = is_flying ? (int)float_min(1 + vec3_length(step), MOST_LOOKS) : 1;
    for (int look = 1; look <= looks; look++) {
        Vec3 position = vec3_step(start, step, (float)look / (float)looks), outward;
        float distance = 0;
        size_t solid = find_obstacle(scene->solids, position, &distance, &outward);
        if (solid != SIZE_MAX) {
            columns_set(batch->own.position, i, position);
            columns_set(
                (float *[]){contacts->outward[0], contacts->outward[1], contacts->outward[2]}, i,
                outward);
            columns_set(
                (float *[]){contacts->velocity[0], contacts->velocity[1], contacts->velocity[2]}, i,
                vec3_scale(solids_velocity(scene->solids, solid, position), 1 / scene->dt));
            contacts->distance[i] = distance;
            batch->own.life[i] = distance < -DEEPEST ? 0 : batch->own.life[i];
            return;
        }
    }
}

static void meet_solids(const Job *job, const FlightBatch *batch)
{
    const StrikeKernels *kernels = KERNELS_PICK(strike_kernels);
    kernels->strike_walls(job->scene, batch);
    if (!job->has_obstacles) {
        return;
    }
    FlightContacts contacts = {0};
    for (size_t i = 0; i < FLIGHT_BATCH; i++) {
        contacts.distance[i] = FLIGHT_GAP;
        if (i < batch->own.count && batch->clearance[i] < FLIGHT_GAP) {
            find_contact(job->scene, batch, i, &contacts);
        }
    }
    kernels->strike(job->scene, &contacts, batch);
    /* One solid may have pushed it into another. */
    for (size_t i = 0; i < batch->own.count; i++) {
        Vec3 position = columns_get(batch->own.position, i);
        if (contacts.distance[i] < FLIGHT_GAP &&
            !clearance_restore(&position, job->scene->solids, FLIGHT_GAP, DEEPEST)) {
            batch->own.life[i] = 0;
        }
        columns_set(batch->own.position, i, position);
    }
}

/* A kind that the user has turned down is turned down among those that become it too. */
static void thin_changed(const WhitewaterSettings *settings, const FlightBatch *batch)
{
    const double *of_kind = settings->of_kind;
    for (size_t i = 0; i < batch->own.count; i++) {
        uint64_t state = batch->own.id[i];
        if (batch->own.kind[i] != batch->kind_before[i] &&
            random_unit(&state) * of_kind[batch->kind_before[i]] >= of_kind[batch->own.kind[i]]) {
            batch->own.life[i] = 0;
        }
    }
}

/* As if they had just stepped to where they are. */
static void hold(FlightBatch *batch)
{
    for (size_t i = 0; i < batch->own.count; i++) {
        for (int axis = 0; axis < 3; axis++) {
            batch->start[axis][i] = batch->own.position[axis][i];
        }
        batch->kind_before[i] = batch->own.kind[i];
        batch->clearance[i] = 0;
    }
}

/* Leaves the living at the start of the run. */
static void advance_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const FlightKernels *kernels = KERNELS_PICK(flight_kernels);
    size_t kept = begin;
    for (size_t first = begin; first < end; first += FLIGHT_BATCH) {
        FlightBatch batch;
        batch.walls = job->walls;
        batch.wall_count = job->wall_count;
        batch.has_obstacles = job->has_obstacles;
        white_points_view(&batch.own, job->points, job->first + first,
                          end - first < FLIGHT_BATCH ? end - first : FLIGHT_BATCH);
        if (job->moves && job->lace.is_due) {
            KERNELS_PICK(lace_kernels)->find_ways(&job->lace, &batch.own);
        }
        if (job->moves) {
            kernels->move(job->scene, &job->lace, &batch);
        } else if (job->has_obstacles) {
            hold(&batch);
        }
        if (job->scene->solids) {
            meet_solids(job, &batch);
        }
        if (job->moves && !job->has_even_amounts) {
            thin_changed(job->scene->settings, &batch);
        }
        kept += kernels->pack(&batch.own, first - kept);
    }
    job->run_counts[begin / job->grain] = (uint32_t)(kept - begin);
}

static void advance_all(Job job, WhitePoints *points)
{
    const Solids *solids = job.scene->solids;
    job.walls = memory_alloc(solids ? solids_count(solids) : 0, sizeof *job.walls);
    for (size_t solid = 0; solids && solid < solids_count(solids); solid++) {
        Wall *wall = &job.walls[job.wall_count];
        bool is_wall = grid_is_wall(solids, solid, &wall->normal, &wall->offset);
        job.wall_count += is_wall;
        job.has_obstacles |= !is_wall;
    }
    /* A run a thread, since all but the first are moved down once more. */
    size_t count = points->count - job.first;
    size_t batches = parallel_runs(count, FLIGHT_BATCH * parallel_threads());
    job.grain = FLIGHT_BATCH * (batches > LEAST_BATCHES ? batches : LEAST_BATCHES);
    size_t runs = parallel_runs(count, job.grain), kept = job.first;
    job.run_counts = memory_alloc(runs, sizeof *job.run_counts);
    parallel_for(count, job.grain, advance_run, &job);
    for (size_t run = 0; run < runs; run++) {
        white_points_shift(points, kept, job.first + run * job.grain, job.run_counts[run]);
        kept += job.run_counts[run];
    }
    points->count = kept;
    free(job.run_counts);
    free(job.walls);
}

void flight_advance(const WhiteScene *scene, WhitePoints *points)
{
    const double *of_kind = scene->settings->of_kind;
    bool is_even = of_kind[KIND_SPRAY] == of_kind[KIND_FOAM] &&
                   of_kind[KIND_BUBBLE] == of_kind[KIND_FOAM] && of_kind[KIND_FOAM] > 0;
    advance_all((Job){scene, points, lace_at(scene), .moves = true, .has_even_amounts = is_even},
                points);
}

void flight_clear_solids(const WhiteScene *scene, WhitePoints *points, size_t first)
{
    advance_all((Job){scene, points, .first = first}, points);
}
