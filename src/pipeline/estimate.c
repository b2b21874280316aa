#include "pipeline/chunk_run.h"
#include "shot/shot_stages.h"

/* Bytes that a rank holds: the program itself; for a particle, its columns, the file being decoded
 * and the binning; and more for one near the air and for a point. */
static const double BYTES_AT_REST = 40e6, BYTES_A_PARTICLE = 32, BYTES_AN_ID = 8,
                    BYTES_A_VELOCITY = 14, BYTES_A_SURFACE_PARTICLE = 350, BYTES_A_POINT = 1100;
/* More for a particle with whitewater, which follows them all from frame to frame. */
static const double BYTES_FOR_WHITEWATER = 175;
/* And where two frames are sorted into cubes, to match them or to find clumps. */
static const double BYTES_IN_BINS = 92;

Status chunk_estimate(const Shot *shot, const Particles *particles, FrameEstimate *estimate)
{
    ParticleSettings settings = shot_particle_settings(shot);
    SurfaceParticles near_air;
    surface_particles_init(&near_air);
    surface_particles_select(&near_air, particles, &settings, NULL, NULL);
    double surface_particles = (double)near_air.cloud.count;
    double area = surface_particles_area(&near_air);
    surface_particles_free(&near_air);

    double a_particle = BYTES_A_PARTICLE + (settings.identity == IDENTITY_ID ? BYTES_AN_ID : 0) +
                        (settings.identity != IDENTITY_ROW ? BYTES_A_VELOCITY : 0);
    a_particle +=
        stage_is_in(shot_stages(shot), stage_named("whitewater")) ? BYTES_FOR_WHITEWATER : 0;
    a_particle +=
        settings.identity == IDENTITY_POSITION || shot->input.min_clump > 1 ? BYTES_IN_BINS : 0;
    estimate->points = area / surface_area_a_point(shot->surface.spacing);
    estimate->memory_bytes = BYTES_AT_REST + a_particle * (double)particles->count +
                             BYTES_A_SURFACE_PARTICLE * surface_particles +
                             BYTES_A_POINT * estimate->points;
    return STATUS_OK;
}
