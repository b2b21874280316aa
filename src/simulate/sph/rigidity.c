#include "simulate/sph/rigidity.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "simulate/smoothing.h"
#include "simulate/sph/propagation.h"

enum {
    GRAIN = 512,
    WINDOW = 5, /* rounds, over which the error is compared */
    MOST_ROUNDS = 50
};

/* The rounds stop once the error keeps this share of itself, or is below this many cells. */
static const double STALLED = 0.99, NEGLIGIBLE = 1e-5;
/* Pairs that weigh less than this share of a particle's most rigid one are left out. */
static const float FAINTEST = 1e-3F;

typedef struct {
    uint32_t other;
    float weight; /* the share of the correction that it asks for */
} Bond;

/* A particle's move should be `offset` plus its bonds' by their weights, plus its own by the rest.
 */
typedef struct {
    size_t first, count;
    Vec3 offset;
} Bonds;

typedef struct {
    const SphStep *step;
    Vec3 *moves, *next;
    Bonds *of;
    Bond *bonds;
    double *errors; /* of each run */
} Correcting;

static float power_20(float value)
{
    float fifth = cubed(value) * value * value;
    return fifth * fifth * (fifth * fifth);
}

/* The weights are s²⁰ W, with s over the particle's own so that they do not underflow. */
static void bond_run(void *context, size_t begin, size_t end)
{
    const Correcting *job = context;
    const SphStep *step = job->step;
    for (size_t i = begin; i < end; i++) {
        const Motion *own = &step->motions[i];
        Bonds *bonds = &job->of[i];
        Bond *list = job->bonds + bonds->first;
        float total = smoothing_weight(0, SPH_SUPPORT);
        for (const uint32_t *j = step->pairs[i].near;
             own->rigidity > 0 && !own->collides && j < step->pairs[i].far &&
             *j < step->cloud.count;
             j++) {
            const Motion *other = &step->motions[*j];
            float rigidity = float_min(own->rigidity, other->rigidity),
                  heed = power_20(rigidity / own->rigidity);
            if (heed > FAINTEST) {
                Vec3 offset = vec3_sub(columns_get(step->cloud.column, *j),
                                       columns_get(step->cloud.column, i));
                float weight = heed * smoothing_weight(vec3_dot(offset, offset), SPH_SUPPORT);
                list[bonds->count++] = (Bond){*j, weight};
                bonds->offset = vec3_step(bonds->offset, vec3_sub(own->move, other->move),
                                          weight * (1 - rigidity));
                total += weight;
            }
        }
        bonds->offset = vec3_scale(bonds->offset, 1 / total);
        for (size_t k = 0; k < bonds->count; k++) {
            list[k].weight /= total;
        }
    }
}

static void correct_run(void *context, size_t begin, size_t end)
{
    const Correcting *job = context;
    double errors = 0;
    for (size_t i = begin; i < end; i++) {
        Vec3 own = job->moves[i], error = job->of[i].offset;
        const Bond *first = job->bonds + job->of[i].first;
        for (const Bond *bond = first; bond < first + job->of[i].count; bond++) {
            error = vec3_step(error, vec3_sub(job->moves[bond->other], own), bond->weight);
        }
        job->next[i] = vec3_add(own, error);
        errors += vec3_length(error);
    }
    job->errors[begin / GRAIN] = errors;
}

static void correct(Correcting *job, size_t count)
{
    double earlier = INFINITY, latest = 0;
    for (int round = 1; round <= MOST_ROUNDS; round++) {
        parallel_for(count, GRAIN, correct_run, job);
        Vec3 *moves = job->next;
        job->next = job->moves;
        job->moves = moves;
        double error = 0;
        for (size_t run = 0; run < parallel_runs(count, GRAIN); run++) {
            error += job->errors[run];
        }
        latest += error;
        if (error < NEGLIGIBLE * (double)count ||
            (round % WINDOW == 0 && latest >= STALLED * earlier)) {
            return;
        }
        if (round % WINDOW == 0) {
            earlier = latest;
            latest = 0;
        }
    }
}

static void finish_run(void *context, size_t begin, size_t end)
{
    const Correcting *job = context;
    for (size_t i = begin; i < end; i++) {
        if (job->step->motions[i].rigidity > 0) {
            sph_collide(job->step, i, &job->moves[i]);
            job->step->motions[i].move = job->moves[i];
        }
    }
}

void rigidity_correct(const SphStep *step)
{
    size_t count = step->cloud.count, room = 0;
    Correcting job = {step, .of = memory_zeroed(count, sizeof(Bonds))};
    for (size_t i = 0; i < count; i++) {
        job.of[i].first = room;
        room +=
            step->motions[i].rigidity > 0 ? (size_t)(step->pairs[i].far - step->pairs[i].near) : 0;
    }
    if (room > 0) {
        job.bonds = memory_alloc(room, sizeof *job.bonds);
        job.errors = memory_alloc(parallel_runs(count, GRAIN), sizeof *job.errors);
        job.next = memory_alloc(count, sizeof *job.next);
        job.moves = propagation_find_moves(step);
        parallel_for(count, GRAIN, bond_run, &job);
        correct(&job, count);
        parallel_for(count, GRAIN, finish_run, &job);
    }
    free(job.moves);
    free(job.next);
    free(job.errors);
    free(job.bonds);
    free(job.of);
}
