#include "whitewater/whitewater.h"

#include "base/memory.h"
#include "base/random.h"

Whitewater *whitewater_create(const WhitewaterSettings *settings, const ParticleSettings *input,
                              double spacing, double fps)
{
    Whitewater *whitewater = memory_alloc(1, sizeof *whitewater);
    *whitewater =
        (Whitewater){.settings = *settings, .input = *input, .spacing = spacing, .fps = fps};
    liquid_grid_init(&whitewater->grid);
    return whitewater;
}

void whitewater_free(Whitewater *whitewater)
{
    if (!whitewater) {
        return;
    }
    white_points_free(&whitewater->points);
    motion_free(&whitewater->motion);
    liquid_grid_free(&whitewater->grid);
    zones_free(&whitewater->zones);
    births_free(&whitewater->births);
    droplets_free(&whitewater->droplets);
    free(whitewater);
}

/* A first frame has no velocities from the frame before it, and ages are summed with rounding. */
double whitewater_memory_frames(const WhitewaterSettings *settings, double fps)
{
    return settings->life * fps * 1.001 + 3;
}

void whitewater_pass(Whitewater *whitewater, const Particles *particles)
{
    motion_take(&whitewater->motion, particles, &whitewater->input, whitewater->fps);
    motion_keep(&whitewater->motion);
}

WhiteScene whitewater_observe(Whitewater *whitewater, int frame, const Particles *particles,
                              const Solids *solids)
{
    const ParticleSettings *input = &whitewater->input;
    LiquidGrid *grid = &whitewater->grid;
    motion_take(&whitewater->motion, particles, input, whitewater->fps);
    liquid_grid_build(grid, &whitewater->motion, solids);
    const WhitewaterSettings *settings = &whitewater->settings;
    const double cell = input->space.cell_size;
    float gravity = (float)(settings->gravity / cell), down[3] = {0}, up[3] = {0};
    down[abs(input->up) - 1] = input->up > 0 ? -gravity : gravity;
    up[abs(input->up) - 1] = input->up > 0 ? 1 : -1;
    return (WhiteScene){
        .settings = settings,
        .grid = grid,
        .motion = &whitewater->motion,
        .has_moving_solids = solids_any_moves(solids),
        .solids = solids && solids_count(solids) > 0 ? solids : NULL,
        .zones =
            zones_take(&whitewater->zones, particles, &input->space) ? &whitewater->zones : NULL,
        .frame = frame,
        .dt = (float)(1 / whitewater->fps),
        .gravity = {down[0], down[1], down[2]},
        .up = {up[0], up[1], up[2]},
        .has_air = settings->wind.given,
        .wind = whitewater_wind(settings, cell),
        .tempo = whitewater_tempo(settings, cell),
        .has_end_velocities = input->identity == IDENTITY_NONE,
        .seed = random_hash(random_hash((uint64_t)settings->seed) + (uint64_t)frame)};
}

size_t whitewater_advance(Whitewater *whitewater, int frame, const Particles *particles,
                          const Solids *solids)
{
    WhiteScene scene = whitewater_observe(whitewater, frame, particles, solids);
    WhitePoints *points = &whitewater->points;
    white_points_resize(points, whitewater->free_count);
    droplets_follow(&whitewater->droplets, &scene, &whitewater->motion, points);
    flight_foresee(&scene, points);
    liquid_grid_extend(&whitewater->grid, &whitewater->motion, solids);
    flight_advance(&scene, points);
    size_t older = points->count;
    births_measure(&whitewater->births, &scene, whitewater->spacing);
    births_add(&whitewater->births, &scene, points);
    flight_clear_solids(&scene, points, older);
    whitewater->free_count = points->count;
    droplets_add(&whitewater->droplets, &scene, points);
    /* A run's memory peaks while the next frame is read. */
    liquid_grid_rest(&whitewater->grid);
    spray_finder_free(&whitewater->droplets.finder);
    motion_keep(&whitewater->motion);
    return whitewater->free_count - older;
}

void whitewater_save(const Whitewater *whitewater, Bytes *bytes)
{
    WhitePoints free_points = whitewater->points;
    free_points.count = whitewater->free_count;
    white_points_save(&free_points, bytes);
    motion_save(&whitewater->motion, bytes);
    droplets_save(&whitewater->droplets, bytes);
}

void whitewater_restore(Whitewater *whitewater, ByteReader *reader)
{
    white_points_restore(&whitewater->points, reader);
    whitewater->free_count = whitewater->points.count;
    motion_restore(&whitewater->motion, whitewater->input.identity, reader);
    droplets_restore(&whitewater->droplets, reader);
}
