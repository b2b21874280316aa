#include "estimate/estimate.h"
#include "shot/shot_stages.h"

/* Voids that come to this share of the particles' cells are a core, and not bubbles. */
static const float least_core = 0.05F;

Status estimate_hollow(const Shot *shot, const Particles *particles, int frame, bool *is_hollow)
{
    Solids *solids = NULL;
    TRY(solids_open(&solids, &shot->domain, &shot->obstacles, &shot->space));
    Status status = solids_pose(solids, frame);
    if (status == STATUS_OK) {
        ParticleSettings settings = shot_particle_settings(shot);
        settings.hollow = true;
        SurfaceParticles near_air;
        surface_particles_init(&near_air);
        surface_particles_select(&near_air, particles, &settings, solids, NULL);
        *is_hollow = near_air.air.void_cells > least_core * near_air.air.liquid_cells;
        surface_particles_free(&near_air);
    }
    solids_free(solids);
    return status;
}
