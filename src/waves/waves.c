#include "waves/waves.h"

#include <stdatomic.h>
#include <string.h>

#include "base/id_map.h"
#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "search/ghosts.h"
#include "waves/limits.h"
#include "waves/schedule.h"
#include "waves/seeding.h"
#include "waves/stencil.h"
#include "waves/wakes.h"

enum {
    SLUMPS = 2,
    GRAIN = 4096
};

/* The share of a landing's speed that the surface under it takes up. */
static const double SPLASH_SHARE = 0.5;
/* Spacings. An obstacle that ploughs through the points crowds this row of them, and their uneven
 * stencils would leave spikes on its waterline. So they take the mean around them, as new ones do.
 */
static const float RIM_ROW = 0.7F;
/* Spacings a frame, against the obstacle: where that starts, and where it is full. */
static const float PLOUGHING[2] = {0.1F, 0.5F};

struct Waves {
    WaveSettings settings;
    WaveSchedule schedule;
    double fps;
    WavePass pass;
    float head_a_splash;

    WaveState state;
    uint64_t *ids;
    size_t id_capacity;
    IdMap rows;

    Cloud cloud; /* WAVE_CLOUD_COLUMNS */
    Stencil stencil;
};

Waves *waves_create(const WaveSettings *look, double spacing, double fps)
{
    const WaveSettings paced = wave_settings_paced(look), *settings = &paced;
    WaveSchedule schedule = wave_schedule(settings, spacing, fps);
    double dt = 1 / (fps * schedule.substeps);
    double fastest = schedule.frequencies[schedule.octaves - 1];
    WavePass pass = {.spacing = (float)spacing,
                     .speed_squared = (float)(settings->speed * settings->speed),
                     .viscosity = (float)schedule.viscosity,
                     .spring = (float)schedule.spring,
                     .dt = (float)dt,
                     .fade = settings->half_life > 0 ? (float)exp2(-dt / settings->half_life) : 1,
                     .ramp = (float)(settings->strength * dt / fmax(settings->ramp, dt)),
                     .most_height = (float)settings->max_height,
                     .most_rate = (float)(settings->max_height * (2 * fastest))};
    Waves *waves = memory_alloc(1, sizeof *waves);
    *waves = (Waves){.settings = *settings,
                     .schedule = schedule,
                     .fps = fps,
                     .pass = pass,
                     /* A head h that lasts a frame changes the rate by about ω² h / fps. */
                     .head_a_splash = (float)(settings->impacts * SPLASH_SHARE * fps /
                                              pow(schedule.frequencies[0], 2)),
                     .cloud = {.width = WAVE_CLOUD_COLUMNS, .is_surface = true}};
    waves->pass.terms = settings->dispersion == DISPERSION_WATER ? waves->schedule.terms : NULL;
    waves_resume(waves, NULL, &(WaveState){0});
    return waves;
}

void waves_free(Waves *waves)
{
    if (!waves) {
        return;
    }
    wave_state_free(&waves->state);
    id_map_free(&waves->rows);
    cloud_free(&waves->cloud);
    stencil_free(&waves->stencil);
    free(waves->ids);
    free(waves);
}

void waves_resume(Waves *waves, const uint64_t *ids, const WaveState *state)
{
    wave_state_copy(&waves->state, state);
    RESERVE(waves->ids, waves->id_capacity, state->count);
    parallel_copy(waves->ids, ids, state->count * sizeof *ids);
    id_map_build(&waves->rows, waves->ids, state->count);
}

/* One frame's work. */
typedef struct {
    Waves *waves;
    const SurfaceFrame *surface;
    const WaveSurroundings *around;
    Limits limits;
    atomic_size_t clamped;
} Job;

static void carry_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const float mixing = (float)job->waves->schedule.mixing;
    const IdMap rows = job->waves->rows;
    const WaveState state = job->waves->state;
    float *const *column = job->waves->cloud.column;
    for (size_t c = X; c <= NZ; c++) {
        memcpy(column[c] + begin, job->surface->column[c] + begin, (end - begin) * sizeof(float));
    }
    for (size_t i = begin; i < end; i++) {
        uint32_t row = id_map_find(&rows, job->surface->id[i]);
        bool is_known = row != ID_MAP_ABSENT;
        columns_set(column + WAVE_HEIGHT, i,
                    is_known ? columns_get(state.column, row) : (Vec3){0, 0, 0});
        column[WAVE_KNOWN][i] = is_known ? 1 : 0;
        column[WAVE_MIXING][i] = is_known ? float_min(mixing * job->surface->stir[i], 1) : 1;
        column[WAVE_HEAD][i] =
            job->around->splash ? job->waves->head_a_splash * job->around->splash[i] : 0;
    }
    seeding_drive(&job->waves->settings, job->surface, begin, end, column[WAVE_DRIVE]);
}

static float rim_mixing(const Job *job, size_t i)
{
    const Waves *waves = job->waves;
    const Solids *solids = job->around->solids;
    const PointSides *sides = &waves->cloud.sides[i];
    if (!sides->has[0]) {
        return 0;
    }
    const float spacing = waves->pass.spacing;
    Vec3 position = columns_get(waves->cloud.column, i);
    Vec3 move = vec3_scale((Vec3){job->surface->vx[i], job->surface->vy[i], job->surface->vz[i]},
                           (float)(1 / waves->fps));
    if (!solids_are_still_in(solids, box_grown((Box){position, position}, WAVE_REACH * spacing))) {
        uint32_t which = solids_touch(solids, position, WAVE_REACH * spacing).which;
        move =
            which == SOLID_NONE ? move : vec3_sub(move, solids_velocity(solids, which, position));
    }
    float away = plane_distance(sides->planes[0], position) / spacing;
    return (1 - smoothstep(away, RIM_ROW, WAVE_REACH)) *
           smoothstep(vec3_length(move) / spacing, PLOUGHING[0], PLOUGHING[1]);
}

/* Adds the wakes to the sources, and scales those by the masks and by the room in thin liquid. */
static void shape_sources(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Waves *waves = job->waves;
    const WaveSettings *settings = &waves->settings;
    float *const *column = waves->cloud.column;
    const Tile *tiles = waves->cloud.tree.tiles;
    size_t first = tiles[begin].first, past = tiles[end - 1].first + tiles[end - 1].count;
    Wakes wakes = {.surface = job->surface,
                   .solids = job->around->solids,
                   .fps = (float)waves->fps,
                   .wave_speed = (float)settings->speed,
                   .strength = (float)settings->wakes,
                   .has_open_sides = settings->open_sides > 0,
                   .head = column[WAVE_HEAD],
                   .drive = column[WAVE_DRIVE]};
    if (wakes.solids && settings->wakes > 0) {
        wakes_add(&wakes, tiles + begin, end - begin);
    }
    masks_sample(job->around->masks, job->surface, first, past, column[WAVE_MASK]);
    for (size_t i = first; i < past; i++) {
        float scale = column[WAVE_MASK][i] * limits_source_share(&job->limits, i);
        column[WAVE_DRIVE][i] *= scale;
        column[WAVE_HEAD][i] *= scale;
    }
    for (size_t i = first; i < past && solids_has_obstacles(wakes.solids); i++) {
        column[WAVE_MIXING][i] = float_max(column[WAVE_MIXING][i], rim_mixing(job, i));
    }
}

/* Lays last frame's waves on this frame's points, and on their ghosts, which reflect them. */
static void take_points(Job *job)
{
    Waves *waves = job->waves;
    Cloud *cloud = &waves->cloud;
    float spacing = waves->pass.spacing;
    cloud_resize(cloud, job->surface->count);
    parallel_for(cloud->count, GRAIN, carry_run, job);
    cloud_index(cloud, cloud_tile_extent(spacing), job->around->solids, WAVE_REACH * spacing);
    parallel_for(cloud->own_tiles, GRAIN / TILE_POINTS, shape_sources, job);
    ghosts_mirror_vector(cloud, NX);
    for (size_t c = WAVE_HEIGHT; c <= WAVE_DRIVE; c++) {
        ghosts_copy_value(cloud, c);
    }
}

static float seed_at(const Waves *waves, int frame, int substep)
{
    double frames = frame - 1 + (double)substep / waves->schedule.substeps;
    return (float)wave_seed(&waves->schedule, frames / waves->fps);
}

static void take_substep(Waves *waves, float next_seed)
{
    WavePass *pass = &waves->pass;
    pass->last_seed = pass->seed;
    pass->seed = next_seed;
    stencil_apply(&waves->stencil, &waves->cloud, pass, KERNELS_PICK(wave_kernels)->step);
}

/* A flow that converges can steepen the waves that it carries without end. */
static void limit_slopes(Waves *waves)
{
    for (int round = 0; round < SLUMPS; round++) {
        waves->pass.has_slumped = round > 0;
        ghosts_copy_value(&waves->cloud, WAVE_HEIGHT);
        neighbours_run(&waves->stencil.neighbours, KERNELS_PICK(wave_kernels)->slump, &waves->pass);
        cloud_swap(&waves->cloud, WAVE_HEIGHT, WAVE_MIXED, 1);
    }
}

static size_t count_clamped(const float *height, size_t count, float most)
{
    unsigned clamped = 0;
#pragma omp simd reduction(+ : clamped)
    for (size_t i = 0; i < count; i++) {
        clamped += fabsf(height[i]) >= most;
    }
    return most > 0 ? clamped : 0;
}

static void limit_heights(void *context, size_t begin, size_t end)
{
    Job *job = context;
    const Cloud *cloud = &job->waves->cloud;
    const Tile *tiles = cloud->tree.tiles;
    for (size_t t = begin; t < end; t++) {
        limits_apply(&job->limits, &tiles[t], cloud->column[WAVE_MASK], cloud->column[WAVE_HEIGHT],
                     cloud->column[WAVE_RATE]);
    }
    size_t first = tiles[begin].first, past = tiles[end - 1].first + tiles[end - 1].count;
    job->clamped += count_clamped(cloud->column[WAVE_HEIGHT] + first, past - first,
                                  job->waves->pass.most_height);
}

size_t waves_advance(Waves *waves, const SurfaceFrame *surface, int frame,
                     const WaveSurroundings *around)
{
    Cloud *cloud = &waves->cloud;
    Limits limits = {.surface = surface,
                     .solids = around->solids,
                     .spacing = waves->pass.spacing,
                     .most_height = waves->pass.most_height,
                     .wavelengths_a_frame = (float)(waves->settings.speed /
                                                    (waves->settings.wavelength * waves->fps))};
    limits.sides = open_sides_find(surface, around->solids, (float)waves->settings.open_sides,
                                   (float)(waves->settings.speed / waves->fps));
    Job job = {waves, surface, around, limits, 0};
    take_points(&job);
    waves->pass.seed = seed_at(waves, frame, 0);
    stencil_build(&waves->stencil, cloud, &waves->pass);
    for (int substep = 1; substep <= waves->schedule.substeps; substep++) {
        take_substep(waves, seed_at(waves, frame, substep));
    }
    limit_slopes(waves);
    parallel_for(cloud->own_tiles, GRAIN / TILE_POINTS, limit_heights, &job);
    open_sides_free(&limits.sides);
    WaveState result = {.count = cloud->count,
                        .height = cloud->column[WAVE_HEIGHT],
                        .rate = cloud->column[WAVE_RATE],
                        .amplitude = cloud->column[WAVE_AMPLITUDE]};
    for (size_t i = 0; i < result.count; i++) {
        INVARIANT(fabsf(result.height[i]) <= waves->pass.most_height && isfinite(result.rate[i]));
    }
    waves_resume(waves, surface->id, &result);
    return job.clamped;
}

const WaveState *waves_state(const Waves *waves)
{
    return &waves->state;
}

const uint64_t *waves_ids(const Waves *waves)
{
    return waves->ids;
}
