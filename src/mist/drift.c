#include "mist/drift.h"

#include "base/parallel.h"
#include "solids/clearance.h"

enum {
    GRAIN = 512
};

/* Cells: the room that a puff's middle keeps, and the furthest that an obstacle is sure to sweep it
 * along in a frame. */
static const float GAP = 0.1F, FASTEST_SWEEP = 4;
/* Cells: being held back by this much leaves 1 / e of a puff. So wind piles no mist at a wall. */
static const float SETTLING = 0.5F;

DriftEnd drift_keep_out(const Solids *solids, Vec3 from, Vec3 *to)
{
    if (!solids) {
        return DRIFT_FREE;
    }
    Vec3 wanted = *to;
    *to = clearance_slide(from, wanted, solids, GAP);
    Vec3 slid = *to;
    if (!clearance_restore(to, solids, GAP, vec3_length(vec3_sub(slid, from)) + GAP) ||
        !clearance_sees(slid, *to, solids)) {
        return DRIFT_CAUGHT;
    }
    return vec3_length(vec3_sub(*to, wanted)) > 0 ? DRIFT_STOPPED : DRIFT_FREE;
}

typedef struct {
    const Breeze *breeze;
    Eddies eddies;
    const Solids *solids;
    bool has_moving_obstacles;
    const Puffs *puffs;
} Job;

/* Where the way starts, as an obstacle that moves nearby sees it. Otherwise a thin one could step
 * over the puff. */
static Vec3 start_of(const Job *job, Vec3 position)
{
    if (!job->has_moving_obstacles) {
        return position;
    }
    Touch touch = solids_touch(job->solids, position, FASTEST_SWEEP);
    if (touch.which == SOLID_NONE || !solids_moves(job->solids, touch.which)) {
        return position;
    }
    Vec3 carried = solids_carry(job->solids, touch.which, position);
    return touch.distance <= vec3_length(vec3_sub(carried, position)) ? carried : position;
}

static void advance_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Breeze *breeze = job->breeze;
    const Puffs *puffs = job->puffs;
    for (size_t i = begin; i < end; i++) {
        Vec3 before = columns_get(puffs->position, i), velocity = columns_get(puffs->velocity, i);
        Vec3 wanted = before;
        breeze_carry(breeze, eddies_velocity(&job->eddies, before), breeze->dt, &wanted, &velocity);
        Vec3 position = wanted;
        DriftEnd ending = drift_keep_out(job->solids, start_of(job, before), &position);
        if (ending == DRIFT_STOPPED) {
            velocity = vec3_scale(vec3_sub(position, before), 1 / breeze->dt);
            puffs->load[i] *= breeze_decay(vec3_length(vec3_sub(position, wanted)) / SETTLING);
        }
        columns_set(puffs->position, i, position);
        columns_set(puffs->velocity, i, velocity);
        puffs->age[i] += breeze->dt;
        puffs->life[i] = ending == DRIFT_CAUGHT ? 0 : puffs->life[i];
    }
}

void drift_advance(const Breeze *breeze, int frame, const Solids *solids, const Puffs *puffs)
{
    Job job = {breeze, breeze_eddies(breeze, frame), solids,
               solids_has_obstacles(solids) && solids_any_moves(solids), puffs};
    parallel_for(puffs->count, GRAIN, advance_run, &job);
}
