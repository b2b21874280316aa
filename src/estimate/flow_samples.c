#include "estimate/flow_samples.h"

#include "estimate/early_frames.h"
#include "shot/shot_stages.h"

enum {
    FEWEST_SAMPLES = 4,
    SAMPLED_PARTICLES = 40000000, /* in all, if that leaves the fewest samples */
    RUN_FRAMES = 3
};

static bool observe_run(const Shot *shot, const Sequence *cache, int first, Solids *solids,
                        Particles *particles, FlowVisit *visit, void *context)
{
    ReadOptions options = {.want_id = true,
                           .want_velocity = true,
                           .id_name = shot->input.id_name,
                           .velocity_name = shot->input.velocity_name};
    ParticleSettings input = shot_particle_settings(shot);
    Whitewater *whitewater = whitewater_create(shot_stage_settings(shot, "whitewater"), &input,
                                               shot->surface.spacing, shot->input.fps);
    FlowMatch match = {0};
    bool is_read = true;
    for (int frame = first; frame < first + RUN_FRAMES && is_read; frame++) {
        Particles linked;
        is_read = sequence_read(cache, frame, &options, particles) == STATUS_OK;
        if (is_read) {
            shot_prepare_particles(shot, &match, frame, particles);
        }
        is_read = is_read && solids_pose(solids, frame) == STATUS_OK &&
                  shot_link_particles(shot, frame, solids, particles, &linked) == STATUS_OK;
        if (is_read && frame + 1 < first + RUN_FRAMES) {
            whitewater_pass(whitewater, particles);
        } else if (is_read) {
            WhiteScene scene = whitewater_observe(whitewater, frame, particles, solids);
            visit(context, whitewater, &scene);
        }
    }
    flow_match_free(&match);
    whitewater_free(whitewater);
    return is_read;
}

Status flow_samples_visit(const Shot *shot, const Sequence *cache, FrameRange range, double effort,
                          FlowVisit *visit, void *context)
{
    Solids *solids = NULL;
    TRY(shot_open_solids(shot, &solids));
    Particles particles = {0};
    double starts = (double)range.last - range.first - (double)RUN_FRAMES + 2;
    size_t read = 0;
    for (int sample = 0; sample < effort * (double)MOST_FLOW_SAMPLES && sample < starts &&
                         (sample < effort * (double)FEWEST_SAMPLES ||
                          (double)read < effort * effort * (double)SAMPLED_PARTICLES);
         sample++) {
        if (observe_run(shot, cache, range.first + (int)(early_frames_spread(sample) * starts),
                        solids, &particles, visit, context)) {
            read += RUN_FRAMES * particles.count;
        }
    }
    particles_free(&particles);
    solids_free(solids);
    return STATUS_OK;
}
