#include "pipeline/chunk_run.h"
#include "shot/shot_stages.h"
#include "solids/obstacle.h"
#include "whitewater/motion.h"

/* Bytes that a rank holds: the program itself; for a particle, its columns, the file being decoded
 * and the binning; and more for one near the air and for a point. */
static const double BYTES_AT_REST = 40e6, BYTES_A_PARTICLE = 32, BYTES_AN_ID = 8,
                    BYTES_A_VELOCITY = 14, BYTES_A_SURFACE_PARTICLE = 350, BYTES_A_POINT = 1150;
/* More for a point that is fitted to the volume. */
static const double BYTES_FOR_THE_FIT = 120;
/* More for one with a texture: its state, and this frame's and the last frame's drifts. */
static const double BYTES_FOR_THE_TEXTURE = 220;
/* With whitewater: for a particle, its bin, and its last position and its id where those are kept;
 * the grid, by the particles near the air; and for a point, the landings and the sheets of foam. */
static const double BYTES_FOR_ITS_BIN = 5, BYTES_FOR_ITS_STEP = 12, BYTES_FOR_ITS_ID = 16,
                    BYTES_FOR_THE_GRID = 100, BYTES_FOR_LANDINGS = 50, BYTES_FOR_SHEETS = 200;
/* A particle's position, which is held twice while the next frame is read beside it. */
static const double BYTES_A_POSITION = 12;
/* And where two frames are sorted into cubes, to match them or to find clumps. */
static const double BYTES_IN_BINS = 92;
/* More for a point among obstacles: the faces that mirror it, and the distance fields near it. */
static const double BYTES_BY_OBSTACLES = 200;
/* For an obstacle's triangle in its tree, and more while its file is read and mended. The second is
 * between that of PLY and that of STL, whose triangles share no vertices. */
static const double BYTES_A_TRIANGLE = 80, BYTES_WHILE_LOADING = 130;
/* The frames of a deforming mesh that a run holds: those in hand, and the next. */
static const double DEFORMING_FRAMES = 5;

/* The triangles of the largest still mesh, and of the largest that deforms. While the shot's solids
 * are open at `frame`, this reads no file again. */
static Status count_largest(const Shot *shot, int frame, double largest[2])
{
    Status status = STATUS_OK;
    for (size_t i = 0; i < shot->obstacles.count && status == STATUS_OK; i++) {
        Solids *one = NULL;
        TRY(solids_open_in(&one, NULL, &(ObstacleList){&shot->obstacles.items[i], 1}, &shot->space,
                           shot_world(shot, STAGE_SURFACE)));
        status = solids_pose(one, frame);
        for (int deforms = 0; deforms < 2 && status == STATUS_OK; deforms++) {
            largest[deforms] = fmax((double)solids_triangles(one, deforms), largest[deforms]);
        }
        solids_free(one);
    }
    return status;
}

/* Meshes are read one at a time: the still ones before the work, and the others during it. */
static Status add_meshes(const Shot *shot, const Solids *solids, int frame, double *bytes)
{
    double largest[2] = {0, 0};
    TRY(count_largest(shot, frame, largest));
    double held = (double)solids_triangles(solids, false) +
                  DEFORMING_FRAMES * (double)solids_triangles(solids, true);
    *bytes = BYTES_A_TRIANGLE * held + fmax(BYTES_AT_REST + BYTES_WHILE_LOADING * largest[0],
                                            *bytes + BYTES_WHILE_LOADING * largest[1]);
    return STATUS_OK;
}

/* No surface is smaller than this, given its faces' extents along the axes, and a flat one is no
 * larger. A face's centre has a whole coordinate on the axis that it faces along. */
static double least_area(const Cloud *faces)
{
    double squares = 0;
    for (int axis = X; axis <= Z; axis++) {
        double facing = 0;
        for (size_t i = 0; i < faces->count; i++) {
            facing += faces->column[axis][i] == floorf(faces->column[axis][i]);
        }
        squares += facing * facing;
    }
    return sqrt(squares);
}

static double whitewater_bytes(const Shot *shot, const Particles *particles,
                               double surface_particles, double points)
{
    const StageSet stages = shot_stages(shot);
    const Identity identity = shot->input.identity;
    if (!stage_is_in(stages, stage_named("whitewater"))) {
        return 0;
    }
    double a_particle = BYTES_FOR_ITS_BIN + (identity_links(identity) ? BYTES_FOR_ITS_STEP : 0);
    if (identity == IDENTITY_ID && !(particles->has_id && motion_ids_count_up(particles))) {
        a_particle += BYTES_FOR_ITS_ID;
    }
    if (chunk_run_reads_beside(stages)) {
        a_particle += BYTES_A_POSITION + (identity == IDENTITY_ID ? BYTES_AN_ID : 0) +
                      (identity != IDENTITY_ROW ? BYTES_A_VELOCITY : 0);
    }
    double a_point =
        BYTES_FOR_LANDINGS + (stage_is_in(stages, stage_named("foam")) ? BYTES_FOR_SHEETS : 0);
    return a_particle * (double)particles->count + BYTES_FOR_THE_GRID * surface_particles +
           a_point * points;
}

/* `obstacles` is NULL if there are none. */
static FrameEstimate estimate_liquid(const Shot *shot, const Particles *particles,
                                     const Solids *obstacles)
{
    ParticleSettings settings = shot_particle_settings(shot);
    SurfaceParticles near_air;
    surface_particles_init(&near_air);
    surface_particles_select(&near_air, particles, &settings, obstacles, NULL);
    double surface_particles = (double)near_air.cloud.count;
    double area = fmax(surface_particles_area(&near_air), least_area(&near_air.faces));
    surface_particles_free(&near_air);

    double a_particle = BYTES_A_PARTICLE + (settings.identity == IDENTITY_ID ? BYTES_AN_ID : 0) +
                        (settings.identity != IDENTITY_ROW ? BYTES_A_VELOCITY : 0);
    a_particle +=
        settings.identity == IDENTITY_POSITION || shot->input.min_clump > 1 ? BYTES_IN_BINS : 0;
    double points = area / surface_area_a_point(shot->surface.spacing);
    double a_point = BYTES_A_POINT + (obstacles ? BYTES_BY_OBSTACLES : 0) +
                     (shot->surface.fit == FIT_VOLUME ? BYTES_FOR_THE_FIT : 0);
    a_point += stage_is_in(shot_stages(shot), stage_named("texture")) ? BYTES_FOR_THE_TEXTURE : 0;
    return (FrameEstimate){points,
                           BYTES_AT_REST + a_particle * (double)particles->count +
                               BYTES_A_SURFACE_PARTICLE * surface_particles + a_point * points +
                               whitewater_bytes(shot, particles, surface_particles, points)};
}

Status chunk_estimate(const Shot *shot, const Particles *particles, int frame,
                      FrameEstimate *estimate)
{
    Solids *solids = NULL;
    TRY(shot_open_solids(shot, &solids));
    Status status = solids_pose(solids, frame);
    if (status == STATUS_OK) {
        *estimate = estimate_liquid(shot, particles, solids_has_obstacles(solids) ? solids : NULL);
        status = add_meshes(shot, solids, frame, &estimate->memory_bytes);
    }
    solids_free(solids);
    return status;
}
