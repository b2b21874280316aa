#include "pipeline/chunk_run.h"
#include "shot/shot_stages.h"

/* Bytes that a rank holds: the program itself; for a particle, its columns, the file being decoded
 * and the binning; and more for one near the air and for a point. */
static const double bytes_at_rest = 40e6, bytes_a_particle = 32, bytes_an_id = 8,
                    bytes_a_velocity = 14, bytes_a_surface_particle = 350, bytes_a_point = 1100;
/* More for a particle with whitewater, which follows them all from frame to frame. */
static const double bytes_for_whitewater = 175;
/* And where two frames are sorted into cubes, to match them or to find clumps. */
static const double bytes_in_bins = 92;

Status chunk_estimate(const Shot *shot, const Particles *particles, FrameEstimate *estimate)
{
    ParticleSettings settings = shot_particle_settings(shot);
    SurfaceParticles near_air;
    surface_particles_init(&near_air);
    surface_particles_select(&near_air, particles, &settings, NULL, NULL);
    double surface_particles = (double)near_air.cloud.count;
    double area = surface_particles_area(&near_air);
    surface_particles_free(&near_air);

    double a_particle = bytes_a_particle + (settings.identity == IDENTITY_ID ? bytes_an_id : 0) +
                        (settings.identity != IDENTITY_ROW ? bytes_a_velocity : 0);
    a_particle +=
        stage_is_in(shot_stages(shot), stage_named("whitewater")) ? bytes_for_whitewater : 0;
    a_particle +=
        settings.identity == IDENTITY_POSITION || shot->input.min_clump > 1 ? bytes_in_bins : 0;
    estimate->points = area / surface_area_a_point(shot->surface.spacing);
    estimate->memory_bytes = bytes_at_rest + a_particle * (double)particles->count +
                             bytes_a_surface_particle * surface_particles +
                             bytes_a_point * estimate->points;
    return STATUS_OK;
}
