#include "whitewater/flight.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "solids/clearance.h"
#include "whitewater/births.h"
#include "whitewater/clear_bubbles.h"
#include "whitewater/flight_kernels.h"
#include "whitewater/lace_kernels.h"
#include "whitewater/obstacle_contact.h"

enum {
    LEAST_BATCHES = 32 /* of a run */
};

typedef struct {
    const WhiteScene *scene;
    const WhitePoints *points;
    Lace lace;
    bool moves, has_obstacles, has_even_amounts;
    Plane *walls;
    size_t wall_count, first, grain;
    uint32_t *run_counts;
} Job;

/* Those that are new, that have just landed, or that a moving solid has pushed. */
static void drop_dry(const WhiteScene *scene, const FlightBatch *batch,
                     const FlightContacts *contacts)
{
    /* A bow gives births in liquid that is still. */
    bool may_plough = scene->settings->sheets > 0 && scene->has_moving_solids;
    float least_speed =
        batch->has_moved || may_plough ? 0 : BIRTH_LEAST_SPEED * births_units(scene).speed;
    for (size_t first = 0; first < batch->own.count; first += TILE_POINTS) {
        unsigned suspects = 0;
        for (size_t i = first; i < first + TILE_POINTS && i < batch->own.count; i++) {
            bool swims = batch->own.kind[i] == KIND_FOAM || batch->own.kind[i] == KIND_BUBBLE;
            bool is_pushed = scene->has_moving_solids && contacts->distance[i] < FLIGHT_GAP;
            bool is_suspect =
                !batch->has_moved || (swims && (batch->kind_before[i] == KIND_SPRAY || is_pushed));
            suspects |= (unsigned)is_suspect << (i - first);
        }
        obstacle_contact_drop_dry(scene, &batch->own, first, suspects, least_speed);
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
    obstacle_contact_find(job->scene, batch, &contacts);
    kernels->strike(job->scene, &contacts, batch);
    /* One solid may have pushed it into another. */
    for (size_t i = 0; i < batch->own.count; i++) {
        Vec3 position = columns_get(batch->own.position, i);
        if (contacts.distance[i] < FLIGHT_GAP &&
            !clearance_restore(&position, job->scene->solids, FLIGHT_GAP, FLIGHT_DEEPEST)) {
            batch->own.life[i] = 0;
        }
        columns_set(batch->own.position, i, position);
    }
    drop_dry(job->scene, batch, &contacts);
}

/* A kind that the user has turned down is turned down among those that become it too. */
static void thin_changed(const WhitewaterSettings *settings, const FlightBatch *batch)
{
    const double *of_kind = settings->of_kind;
    for (size_t i = 0; i < batch->own.count; i++) {
        uint64_t state = batch->own.id[i];
        bool has_surfaced = batch->kind_before[i] == KIND_BUBBLE && batch->own.kind[i] == KIND_FOAM;
        if (batch->own.kind[i] != batch->kind_before[i] &&
            !(has_surfaced && clear_bubble_is(settings, state)) &&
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
        batch.has_moved = job->moves;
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
        if (job->scene->settings->clear > 0) {
            clear_bubbles_settle(job->scene, &batch.own);
        }
        if (job->scene->zones) {
            zones_thin(job->scene->zones, &batch.own);
        }
        kept += kernels->pack(&batch.own, first - kept);
    }
    job->run_counts[begin / job->grain] = (uint32_t)(kept - begin);
}

static void advance_all(Job job, WhitePoints *points)
{
    const Solids *solids = job.scene->solids;
    size_t wall_count = 0;
    const uint32_t *walls = solids_walls(solids, &wall_count);
    job.walls = memory_alloc(wall_count, sizeof *job.walls);
    for (size_t k = 0; k < wall_count; k++) {
        solids_plane(solids, walls[k], &job.walls[job.wall_count]);
        job.wall_count += !solids_moves(solids, walls[k]);
    }
    job.has_obstacles = solids && job.wall_count < solids_count(solids);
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

static void foresee_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t first = begin; first < end; first += FLIGHT_BATCH) {
        WhitePoints batch;
        white_points_view(&batch, job->points, first,
                          end - first < FLIGHT_BATCH ? end - first : FLIGHT_BATCH);
        KERNELS_PICK(flight_kernels)->foresee(job->scene, &batch);
    }
}

void flight_foresee(const WhiteScene *scene, const WhitePoints *points)
{
    if (scene->grid->block_count < scene->grid->bins.index.count) {
        parallel_for(points->count, (size_t)LEAST_BATCHES * FLIGHT_BATCH, foresee_run,
                     &(Job){.scene = scene, .points = points});
    }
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
