#include "estimate/whitewater.h"

#include <stdio.h>
#include "base/text.h"
#include "shot/shot_stages.h"
#include "whitewater/whitewater.h"

enum {
    MOST_SAMPLES = 16,
    FEWEST_SAMPLES = 4,
    SAMPLED_PARTICLES = 40000000, /* in all, if that leaves the fewest samples */
    RUN_FRAMES = 3,
    BINS_AN_OCTAVE = 16,
    BINS = 64 * BINS_AN_OCTAVE /* from 2^−32 cells a frame squared */
};

/* Looks at the last frame of a run; the grid of the frame before is there too. */
typedef void Visit(void *context, Whitewater *whitewater, const WhiteScene *scene);

static bool observe_run(const Shot *shot, const Sequence *cache, int first, Solids *solids, Particles *particles, Visit *visit, void *context)
{
    ReadOptions options = {.want_id = true, .want_velocity = true, .id_name = shot->input.id_name, .velocity_name = shot->input.velocity_name};
    ParticleSettings input = shot_particle_settings(shot);
    Whitewater *whitewater = whitewater_create(shot_stage_settings(shot, "whitewater"), &input, shot->surface.spacing, shot->input.fps);
    bool is_read = true;
    for (int frame = first; frame < first + RUN_FRAMES && is_read; frame++) {
        Particles linked;
        is_read = sequence_read(cache, frame, &options, particles) == STATUS_OK &&
                  shot_link_particles(shot, frame, particles, &linked) == STATUS_OK && solids_pose(solids, frame) == STATUS_OK;
        if (is_read) {
            WhiteScene scene = whitewater_observe(whitewater, frame, particles, solids);
            if (frame + 1 == first + RUN_FRAMES) {
                visit(context, whitewater, &scene);
            }
        }
    }
    whitewater_free(whitewater);
    return is_read;
}

/* A sample's rank with its bits reversed, as a share: any first few are spread evenly. */
static double share_of(int sample)
{
    double share = 0;
    for (int bit = 0; sample >> bit; bit++) {
        share += (sample >> bit & 1) * ldexp(1, -bit - 1);
    }
    return share;
}

static Status observe(const Shot *shot, const Sequence *cache, FrameRange range, Visit *visit, void *context)
{
    Solids *solids = NULL;
    TRY(solids_open(&solids, &shot->domain, &shot->obstacles, &shot->space));
    Particles particles = {0};
    double starts = (double)range.last - range.first - RUN_FRAMES + 2;
    size_t read = 0;
    for (int sample = 0; sample < MOST_SAMPLES && sample < starts && (sample < FEWEST_SAMPLES || read < SAMPLED_PARTICLES); sample++) {
        if (observe_run(shot, cache, range.first + (int)(share_of(sample) * starts), solids, &particles, visit, context)) {
            read += RUN_FRAMES * particles.count;
        }
    }
    particles_free(&particles);
    solids_free(solids);
    return STATUS_OK;
}

/* Counts the liquid near the air by how fast it gathers speed straight down. */
static void count_falls(void *context, Whitewater *whitewater, const WhiteScene *scene)
{
    double *counts = context;
    const Grid *earlier = &whitewater->grids[~scene->frame & 1];
    Vec3 down = vec3_unit(scene->gravity, scene->gravity);
    for (size_t i = 0; i < whitewater->motion.count; i++) {
        Vec3 position = whitewater->motion.items[i].position;
        if (isnan(position.x)) {
            continue;
        }
        Liquid now = grid_liquid(scene->grid, grid_place(scene->grid, position), position);
        Vec3 was = vec3_step(position, now.velocity, -scene->dt);
        if (now.fill > 0.85F || !(vec3_length(was) < MOST_CELLS)) {
            continue;
        }
        Liquid then = grid_liquid(earlier, grid_place(earlier, was), was);
        Vec3 gain = vec3_scale(vec3_sub(now.velocity, then.velocity), scene->dt);
        float fall = vec3_dot(gain, down);
        double bin = BINS / 2.0 + BINS_AN_OCTAVE * log2(fall);
        if (fall > 0.98F * vec3_length(gain) && then.fill > 0.3F * now.fill && bin > 0 && bin < BINS) {
            counts[(int)bin] += 1 / (now.fill + 0.05);
        }
    }
}

Status estimate_gravity(const Shot *shot, const Sequence *cache, double *gravity, Bytes *reason)
{
    size_t count = 0;
    const int *frames = sequence_frames(cache, &count);
    double counts[BINS] = {0};
    TRY(count > 0 ? observe(shot, cache, (FrameRange){true, frames[0], frames[count - 1]}, count_falls, counts) : STATUS_OK);
    double unit = shot->space.cell_size * shot->input.fps * shot->input.fps;
    for (int b = 0; b < BINS; b++) if (counts[b] > 0) fprintf(stderr, "H %g %g\n", unit * exp2((b + 0.5 - BINS / 2) / BINS_AN_OCTAVE), counts[b]);
    *gravity = 9.81;
    bytes_printf(reason, "x");
    return STATUS_OK;
}
