#include "mist/shedding.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "mist/drift.h"

enum {
    GRAIN = 4096
};

/* In units of the tempo: the speeds through the air at which shedding starts and is full, and the
 * puffs that a particle then sheds. */
static const float LEAST_SPEED = 0.8F, FULL_SPEED = 3.5F, FULL_RATE = 1;
/* A puff's mass in square cells, if its particle has at least this radius in cells. Below that it
 * is in proportion, so spray that fades sheds less, and large droplets leave no thick clots. */
static const float FULL_LOAD = 0.03F, FULL_RADIUS = 0.012F;
/* The share of its particle's speed through the air that a puff starts with. */
static const float KEPT_SPEED = 0.5F;
/* As a share of the longest. */
static const float SHORTEST_LIFE = 0.4F;

float shedding_rate(const Breeze *breeze, const WhitePoints *white, size_t i)
{
    if (white->kind[i] != KIND_SPRAY && white->kind[i] != KIND_DROPLET) {
        return 0;
    }
    float speed =
        vec3_length(vec3_sub(columns_get(white->velocity, i), breeze->wind)) / breeze->tempo;
    return FULL_RATE * breeze->tempo * smoothstep(speed, LEAST_SPEED, FULL_SPEED);
}

float shedding_mean_life(const Breeze *breeze)
{
    return 0.5F * (1 + SHORTEST_LIFE) * breeze->life;
}

typedef struct {
    const Breeze *breeze;
    int frame;
    Eddies eddies;
    const WhitePoints *white;
    const Solids *solids;
    Puffs *puffs; /* NULL while they are only counted */
    size_t first; /* the row of the first new puff */
    uint32_t *starts;
} Job;

/* It left the particle at some time since the frame before, or frames would show as bands. A
 * particle that is due more than one puff in a frame sheds one that is heavier. */
static void shed(const Job *job, size_t i, size_t rank, float due, uint64_t *state)
{
    const Breeze *breeze = job->breeze;
    const WhitePoints *white = job->white;
    const Puffs *puffs = job->puffs;
    size_t row = job->first + rank;
    float age = random_unit(state) * float_min(breeze->dt, white->age[i]);
    Vec3 source = columns_get(white->position, i), flight = columns_get(white->velocity, i);
    Vec3 position = vec3_step(source, flight, -age);
    Vec3 velocity = vec3_step(breeze->wind, vec3_sub(flight, breeze->wind), KEPT_SPEED);
    breeze_carry(breeze, eddies_velocity(&job->eddies, source), age, &position, &velocity);
    bool is_free = drift_keep_out(job->solids, source, &position) != DRIFT_CAUGHT;
    puffs->id[row] = white_id(job->frame, rank);
    columns_set(puffs->position, row, position);
    columns_set(puffs->velocity, row, velocity);
    puffs->age[row] = age;
    puffs->life[row] =
        is_free ? breeze->life * (SHORTEST_LIFE + (1 - SHORTEST_LIFE) * random_unit(state)) : 0;
    puffs->load[row] = FULL_LOAD * float_min(white->radius[i] / FULL_RADIUS, 1) * float_max(due, 1);
}

static void visit_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    uint64_t seed = random_hash(job->breeze->seed + (uint64_t)job->frame);
    uint32_t count = 0;
    for (size_t i = begin; i < end; i++) {
        float due = shedding_rate(job->breeze, job->white, i) * job->breeze->dt;
        if (!(due > 0)) {
            continue;
        }
        uint64_t state = random_hash(seed + job->white->id[i]);
        if (random_unit(&state) < due) {
            if (job->puffs) {
                shed(job, i, job->starts[begin / GRAIN] + count, due, &state);
            }
            count++;
        }
    }
    if (!job->puffs) {
        job->starts[begin / GRAIN] = count;
    }
}

void shedding_add(const Breeze *breeze, int frame, const WhitePoints *white, const Solids *solids,
                  Puffs *puffs)
{
    size_t runs = parallel_runs(white->count, GRAIN);
    RESERVE(puffs->starts, puffs->start_capacity, runs);
    Job job = {breeze,
               frame,
               breeze_eddies(breeze, frame),
               white,
               solids,
               .first = puffs->count,
               .starts = puffs->starts};
    parallel_for(white->count, GRAIN, visit_run, &job);
    size_t count = parallel_counts_to_starts(job.starts, runs);
    puffs_resize(puffs, job.first + count);
    job.puffs = puffs;
    parallel_for(white->count, GRAIN, visit_run, &job);
    /* Any more would have the ids of the next frame's. */
    puffs->count = job.first + (count < WHITE_ID_STRIDE ? count : WHITE_ID_STRIDE);
}
