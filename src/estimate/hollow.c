#include "estimate/estimate.h"
#include "shot/shot_stages.h"

/* Voids that come to this share of the particles' cells are a core, and not bubbles. */
static const float LEAST_CORE = 0.05F;

static bool is_over_void(const Air *air)
{
    size_t columns = 0;
    for (const Gap *gap = air->gaps; gap < air->gaps + air->gap_count; gap++) {
        columns += gap->is_void && gap->low == air->low.v;
    }
    return 4 * columns > 3 * air->column_count;
}

bool estimate_particles_last(EarlyFrames *early)
{
    size_t count = 0, pairs = 0;
    bool moves = false;
    FramePair pair;
    for (long offset = 0; offset < 32 && early_frames_pair(early, offset, false, &pair); pairs++) {
        uint32_t before = 0, after = 0;
        count = pairs == 0 ? pair.before->count : count;
        if (pair.before->count != count || pair.after->count != count) {
            return false;
        }
        moves |= particles_sample(pair.before, false, 1, &before) > 0 &&
                 particles_sample(pair.after, false, 1, &after) > 0 &&
                 vec3_compare(particles_position(pair.before, before),
                              particles_position(pair.after, after)) != 0;
        offset = 2 * ((long)pair.frame - early->first) + 2;
    }
    return moves;
}

Status estimate_voids(const Shot *shot, const Particles *particles, int frame, Voids *voids)
{
    Solids *solids = NULL;
    TRY(shot_open_solids(shot, &solids));
    Status status = solids_pose(solids, frame);
    if (status == STATUS_OK) {
        ParticleSettings settings = shot_particle_settings(shot);
        settings.hollow = true;
        settings.has_underside = false;
        SurfaceParticles near_air;
        surface_particles_init(&near_air);
        surface_particles_select(&near_air, particles, &settings, solids, NULL);
        voids->has_core = near_air.air.void_cells > LEAST_CORE * near_air.air.liquid_cells;
        voids->is_over_void = voids->has_core && is_over_void(&near_air.air);
        surface_particles_free(&near_air);
    }
    solids_free(solids);
    return status;
}
