#include "liquid/flow_match.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "geometry/particle_sample.h"

enum {
    FILLING_ROUNDS = 4,
    FEWEST_TIMED_BLOCKS = 4,
    GRAIN = 32
};

/* In cells. */
static const float LEAST_TIMED_STEP = 0.1F; /* a shorter one says little about a frame's length */
static const float BLEND_REACH = 1;         /* of a block's step, among its neighbours' particles */
static const float LONE_STEP = 1;           /* a match this far from all its neighbours' is false */
/* A particle takes its step from an earlier one that is near the place that it seems to come from,
 * or from the nearest one if that place was empty. Between the two, it may be newly seeded. */
static const float SAME_PARTICLE = 0.25F, EMPTY_PLACE = 0.6F, FURTHEST_ORIGIN = 2.5F;

typedef struct {
    BlockMatch *match;
    Particles *particles;
    bool has_stored;       /* velocities */
    float stored_to_step;  /* in this frame */
    float step_to_written; /* for the velocities that replace them */
} Job;

/* Summed in the bins' order, which the rows' does not change. */
static Vec3 centre_of(const ParticleBins *bins)
{
    double sums[3] = {0};
    for (const Binned *item = bins->items; item < bins->items + bins->count; item++) {
        sums[0] += item->position.x;
        sums[1] += item->position.y;
        sums[2] += item->position.z;
    }
    double count = (double)bins->count;
    return (Vec3){(float)(sums[0] / count), (float)(sums[1] / count), (float)(sums[2] / count)};
}

static Vec3 stored_step(const Job *job, uint32_t item)
{
    Vec3 velocity = particles_velocity(job->particles, job->match->later->items[item].row);
    Vec3 step = vec3_scale(velocity, job->stored_to_step);
    return vec3_length(step) < 1e4F ? step : (Vec3){0};
}

/* Liquid that is poured in or drained moves the centre too. */
static void expect_steps(const Job *job)
{
    const BlockMatch *match = job->match;
    double growth = (double)match->later->count / (double)match->earlier->count;
    Vec3 drift = fabs(growth - 1) < 0.02
                     ? vec3_sub(centre_of(match->later), centre_of(match->earlier))
                     : (Vec3){0};
    for (LiquidBlock *block = match->blocks; block < match->blocks + match->count; block++) {
        block->expected = job->has_stored ? stored_step(job, block->middle) : drift;
    }
}

/* Scales the stored velocities to the length that this frame really has. */
static void time_frame(Job *job)
{
    const BlockMatch *match = job->match;
    double *ratios = memory_alloc(match->count, sizeof *ratios);
    size_t count = 0;
    for (const LiquidBlock *block = match->blocks; block < match->blocks + match->count; block++) {
        Vec3 stored = stored_step(job, block->middle);
        if (block_is_matched(block) && vec3_length(stored) > LEAST_TIMED_STEP) {
            ratios[count++] = vec3_dot(block->found.step, stored) / vec3_dot(stored, stored);
        }
    }
    job->stored_to_step *= count >= FEWEST_TIMED_BLOCKS ? (float)median_of(ratios, count) : 1;
    free(ratios);
}

/* From here on, a block's `is_new` says that it has a step, matched or filled in. */
static void drop_lone_matches(void *context, size_t begin, size_t end)
{
    const BlockMatch *match = context;
    for (LiquidBlock *block = match->blocks + begin; block < match->blocks + end; block++) {
        const LiquidBlock *near[BLOCK_NEIGHBOURS];
        size_t count = block_match_neighbours(match, block, near), agreeing = 0;
        for (size_t k = 0; k < count; k++) {
            agreeing += near[k] != block && block_is_matched(near[k]) &&
                        vec3_length(vec3_sub(near[k]->found.step, block->found.step)) < LONE_STEP;
        }
        bool holds = block_is_matched(block) && (agreeing > count / 9 || count == 1);
        block->next = holds ? block->found : (BlockStep){block->expected, INFINITY, false};
        block->next.is_new = holds;
    }
}

static void fill_steps(void *context, size_t begin, size_t end)
{
    const BlockMatch *match = context;
    for (LiquidBlock *block = match->blocks + begin; block < match->blocks + end; block++) {
        const LiquidBlock *near[BLOCK_NEIGHBOURS];
        size_t count = block->found.is_new ? 0 : block_match_neighbours(match, block, near);
        Vec3 sum = {0};
        float known = 0;
        for (size_t k = 0; k < count; k++) {
            sum = vec3_step(sum, near[k]->found.step, near[k]->found.is_new);
            known += near[k]->found.is_new;
        }
        block->next =
            known > 0 ? (BlockStep){vec3_scale(sum, 1 / known), INFINITY, true} : block->found;
    }
}

static void sweep_blocks(BlockMatch *match, ParallelBody *body)
{
    parallel_for(match->count, 8 * (size_t)GRAIN, body, match);
    for (size_t i = 0; i < match->count; i++) {
        match->blocks[i].found = match->blocks[i].next;
    }
}

static Vec3 blend_steps(const BlockMatch *match, const LiquidBlock *const *near, size_t count,
                        Vec3 position)
{
    Vec3 sum = {0};
    float total = 0;
    for (size_t k = 0; k < count; k++) {
        Vec3 offset = vec3_sub(match->later->items[near[k]->middle].position, position);
        float closeness = 1 / (BLEND_REACH * BLEND_REACH + vec3_dot(offset, offset));
        float weight = closeness * closeness * closeness * closeness;
        sum = vec3_step(sum, near[k]->found.step, weight);
        total += weight;
    }
    return vec3_scale(sum, 1 / total);
}

/* Returns the row that the particle came from, or BINS_NONE. */
static uint32_t settle_step(const ParticleBins *earlier, Vec3 position, bool is_matched, Vec3 *step)
{
    const float reaches[] = {SAME_PARTICLE, EMPTY_PLACE, FURTHEST_ORIGIN};
    Vec3 from = vec3_sub(position, *step);
    for (size_t k = 0; k < COUNT_OF(reaches); k++) {
        float miss2 = 0;
        uint32_t origin = particle_bins_nearest(earlier, from, reaches[k], &miss2);
        if (origin != BINS_NONE) {
            bool takes_step = reaches[k] == FURTHEST_ORIGIN || (k == 0 && is_matched);
            *step = takes_step ? vec3_sub(position, earlier->items[origin].position) : *step;
            return earlier->items[origin].row;
        }
    }
    return BINS_NONE;
}

static void step_particles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const BlockMatch *match = job->match;
    for (const LiquidBlock *block = match->blocks + begin; block < match->blocks + end; block++) {
        const LiquidBlock *near[BLOCK_NEIGHBOURS];
        size_t count = block_match_neighbours(match, block, near);
        bool is_matched = block_is_matched(block);
        for (uint32_t i = block->first; i < block->end; i++) {
            Binned item = match->later->items[i];
            Vec3 step = job->has_stored && !is_matched
                            ? stored_step(job, i)
                            : blend_steps(match, near, count, item.position);
            job->particles->origin[item.row] =
                settle_step(match->earlier, item.position, is_matched, &step);
            job->particles->vx[item.row] = step.x * job->step_to_written;
            job->particles->vy[item.row] = step.y * job->step_to_written;
            job->particles->vz[item.row] = step.z * job->step_to_written;
        }
    }
}

void flow_match_frame(FlowMatch *match, int frame, Particles *particles, const Space *space,
                      double velocity_to_move)
{
    const ParticleBins *earlier = &match->bins[~frame & 1];
    ParticleBins *later = &match->bins[frame & 1];
    match->frames[frame & 1] = frame;
    particle_bins_build(later, particles, space, 1);
    Job job = {&match->blocks, particles, particles->has_velocity, (float)velocity_to_move,
               (float)(1 / velocity_to_move)};
    bool follows = match->frames[~frame & 1] == frame - 1 && earlier->count > 0 && later->count > 0;
    particles_resize(particles, particles->count, follows, particles->has_id);
    if (!follows) {
        return;
    }
    particles->origin = memory_resize(particles->origin, particles->count, sizeof(uint32_t));
    for (size_t row = 0; row < particles->count; row++) {
        particles->origin[row] = BINS_NONE;
        if (!job.has_stored) {
            particles->vx[row] = particles->vy[row] = particles->vz[row] = NAN;
        }
    }
    block_match_start(job.match, earlier, later);
    expect_steps(&job);
    block_match_run(job.match);
    sweep_blocks(job.match, drop_lone_matches);
    if (job.has_stored) {
        time_frame(&job);
    }
    for (int round = 0; round < FILLING_ROUNDS; round++) {
        sweep_blocks(job.match, fill_steps);
    }
    parallel_for(job.match->count, GRAIN, step_particles, &job);
}

void flow_match_free(FlowMatch *match)
{
    particle_bins_free(&match->bins[0]);
    particle_bins_free(&match->bins[1]);
    block_match_free(&match->blocks);
}
