#include "shot/shot_stages.h"

#include "base/invariant.h"
#include "liquid/clumps.h"
#include "liquid/margins.h"
#include "solids/obstacle.h"

StageSet shot_stages(const Shot *shot)
{
    StageSet on = 0;
    for (int stage = 0; stage < stage_count(); stage++) {
        const StageMethod *method = stage_table[stage].method;
        if (!method || !method->is_on || method->is_on(&shot->stages[stage_of_settings(stage)])) {
            on |= stage_bit(stage);
        }
    }
    return on;
}

StageSet shot_stages_of_kind(const Shot *shot, StageKind kind)
{
    return shot_stages(shot) & stages_of_kind(kind);
}

const void *shot_stage_settings(const Shot *shot, const char *name)
{
    INVARIANT(stage_named(name) > STAGE_SURFACE);
    return &shot->stages[stage_named(name)];
}

Obstacle *shot_stage_shape(const Shot *shot, int stage, size_t k)
{
    if (stage == STAGE_SURFACE) {
        return k < shot->obstacles.count ? &shot->obstacles.items[k] : NULL;
    }
    const StageMethod *method = stage_table[stage].method;
    return method->shape ? method->shape(&shot->stages[stage], k) : NULL;
}

StageContext shot_stage_context(const Shot *shot)
{
    return (StageContext){.space = shot->space,
                          .spacing = shot->surface.spacing,
                          .fps = shot->input.fps,
                          .velocity_scale = shot->input.velocity_scale,
                          .up = shot->input.up,
                          .blend_frames = shot->stitch.blend,
                          .attributes = shot->input.attributes,
                          .particles = shot_particle_settings(shot),
                          .settings = shot->stages};
}

double shot_stage_memory(const Shot *shot, int stage)
{
    StageContext context = shot_stage_context(shot);
    return stage_table[stage].method->memory_frames(&shot->stages[stage_of_settings(stage)],
                                                    &context);
}

void shot_open_chain(const Shot *shot, StageSet running, StageChain *chain)
{
    StageContext context = shot_stage_context(shot);
    chain_open(chain, running, shot_stages(shot), shot->stages, &context);
}

bool shot_finds_pockets(const Shot *shot)
{
    return shot->pockets == POCKETS_AUTO ? shot->surface.fit == FIT_VOLUME
                                         : shot->pockets == POCKETS_BY_SIZE;
}

ParticleSettings shot_particle_settings(const Shot *shot)
{
    return (ParticleSettings){.space = shot->space,
                              .domain = shot->domain,
                              .up = shot->input.up,
                              .hollow = shot->input.hollow,
                              .has_underside = shot->input.underside,
                              .has_obstacles = shot->obstacles.count > 0,
                              .drop_strays = shot->input.drop_strays,
                              .identity = shot->input.identity,
                              .velocity_to_move = shot->input.velocity_scale /
                                                  (shot->input.fps * shot->space.cell_size),
                              .finds_pockets = shot_finds_pockets(shot),
                              .attribute_count = shot->input.attributes.count};
}

Surface *shot_create_surface(const Shot *shot, int chunk)
{
    ParticleSettings input = shot_particle_settings(shot);
    return surface_create(&shot->surface, &input, shot->input.fps,
                          (uint64_t)chunk << POINT_SERIAL_BITS);
}

void shot_prepare_particles(const Shot *shot, FlowMatch *match, int frame, Particles *particles)
{
    clumps_drop(particles, &shot->space, (size_t)shot->input.min_clump, &match->bins[frame & 1]);
    if (shot->input.identity == IDENTITY_POSITION) {
        flow_match_frame(match, frame, particles, &shot->space,
                         shot_particle_settings(shot).velocity_to_move);
    }
}

Status shot_link_particles(const Shot *shot, int frame, const Solids *solids, Particles *particles,
                           Particles *linked)
{
    margins_close(particles, &shot->space, solids);
    Identity identity = shot->input.identity;
    *linked = *particles;
    linked->has_id = particles->has_id && identity == IDENTITY_ID;
    linked->has_velocity = particles->has_velocity && identity != IDENTITY_ROW;
    if (particles->count > 0 && identity == IDENTITY_ID && !particles->has_id) {
        return status_fail("frame %d has no ids, which `input.identity: id` needs", frame);
    }
    if (particles->count > 0 && identity == IDENTITY_NONE && !particles->has_velocity) {
        return status_fail("frame %d has no velocities, which `input.identity: none` needs; "
                           "`position` does without",
                           frame);
    }
    return STATUS_OK;
}
