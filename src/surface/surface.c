#include "surface/surface_state.h"

#include <string.h>

#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "surface/band_kernels.h"
#include "surface/confine.h"
#include "surface/flow_kernels.h"
#include "surface/spray_particles.h"
#include "surface/torn_pockets.h"

enum {
    /* A first frame is smoothed as long as this many others, which brings it close to a surface
     * that has been carried for a while. */
    FIRST_FRAME_WORTH = 6,
    LEAST_REPULSIONS = 2, /* rounds after new points have come */
    PROBE_STRIDE = 8,     /* one point in so many probes the air */
    GRAIN = 4096
};

/* Resampling goes on while a round changes more than this share of the points. */
static const float UNSETTLED_SHARE = 0.02F;

/* One frame's work. */
typedef struct {
    Surface *surface;
    const Solids *solids;
    SurfaceReport *report;
    float spacing;
    double since;
} Step;

Surface *surface_create(const SurfaceSettings *settings, const ParticleSettings *input, double fps,
                        uint64_t first_id)
{
    Surface *surface = memory_alloc(1, sizeof *surface);
    *surface = (Surface){.settings = *settings,
                         .input = *input,
                         .fps = (float)fps,
                         .next_id = first_id,
                         .points = {.width = POINT_COLUMNS, .is_surface = true}};
    surface_particles_init(surface->near_air = &surface->frames[0]);
    surface_particles_init(surface->other = &surface->frames[1]);
    for (int k = 0; k < 2 && input->attribute_count > 0; k++) {
        surface->frames[k].cloud.width += SURFACE_ATTRIBUTES;
    }
    patches_init(&surface->patches);
    spread_init(&surface->spread, (float)settings->spacing);
    sampling_init(&surface->sampling, (float)settings->spacing);
    fit_init(&surface->fit);
    beads_init(&surface->beads, (float)settings->spacing, input->attribute_count);
    return surface;
}

void surface_free(Surface *surface)
{
    if (!surface) {
        return;
    }
    cloud_free(&surface->points);
    free(surface->pockets.positions);
    surface_particles_free(surface->near_air);
    surface_particles_free(surface->other);
    link_free(&surface->link);
    patches_free(&surface->patches);
    spread_free(&surface->spread);
    sampling_free(&surface->sampling);
    fit_free(&surface->fit);
    spray_finder_free(&surface->spray);
    beads_free(&surface->beads);
    neighbours_free(&surface->scratch);
    radix_sort_free(&surface->sort);
    free(surface);
}

static void lap(Step *step, Phase phase)
{
    timer_lap(&step->report->times, phase, &step->since);
}

static void index_points(Step *step)
{
    cloud_index(&step->surface->points, cloud_tile_extent(step->spacing), NULL, 0);
    lap(step, PHASE_NEIGHBOURS);
}

void surface_prepare(Surface *surface, const Particles *frame, const Solids *solids,
                     SurfaceReport *report)
{
    double since = timer_now();
    occupancy_pass_rows(&surface->near_air->grid, &surface->other->grid);
    surface_particles_build(surface->other, frame, &surface->input, solids, &surface->pockets);
    link_frames(&surface->link, surface->near_air, surface->other, surface->input.identity);
    if (surface->settings.fit == FIT_VOLUME) {
        spray_particles_take_out(surface->other, surface->near_air, &surface->spray,
                                 &surface->input, &surface->pockets);
    }
    report->unlinked += surface->link.refused;
    report->strays += surface->other->strays;
    timer_lap(&report->times, PHASE_PARTICLES, &since);
}

static void follow_flow(Step *step, TileKernel *kernel, size_t move)
{
    Surface *surface = step->surface;
    const Cloud *particles = &surface->near_air->cloud;
    if (surface->points.count > 0) {
        index_points(step);
        neighbours_sweep(&surface->scratch, &surface->points, particles, FLOW_REACH, kernel,
                         &(FlowPass){move, particles->count, surface->near_air->solids});
    }
    lap(step, PHASE_ADVECT);
}

static void probe_run(void *context, size_t begin, size_t end)
{
    const Surface *surface = context;
    float *const *column = surface->points.column;
    for (size_t k = begin; k < end; k++) {
        size_t i = k * PROBE_STRIDE;
        Vec3 ahead = vec3_step(columns_get(column, i), columns_get(column + NX, i), AIR_PROBE_LIFT);
        surface->pockets.positions[k] = vec3_add(ahead, columns_get(column + POINT_MOVE, i));
    }
}

static void probe_pockets(Surface *surface)
{
    AirProbes *probes = &surface->pockets;
    probes->count = surface->points.count / PROBE_STRIDE;
    RESERVE(probes->positions, probes->capacity, probes->count);
    parallel_for(probes->count, GRAIN / 2, probe_run, surface);
}

void surface_carry(Surface *surface, SurfaceReport *report)
{
    Step step = {surface, NULL, report, (float)surface->settings.spacing, timer_now()};
    follow_flow(&step, KERNELS_PICK(flow_kernels)->advect, PARTICLE_DEPARTURE);
    SurfaceParticles *last = surface->near_air;
    surface->near_air = surface->other;
    surface->other = last;
    if (surface->input.identity == IDENTITY_NONE) {
        follow_flow(&step, KERNELS_PICK(flow_kernels)->correct, PARTICLE_ARRIVAL);
    }
    probe_pockets(surface);
}

static void constrain(Step *step)
{
    Surface *surface = step->surface;
    index_points(step);
    confine_to_open(&surface->points, step->solids, CONFINE_CLEARANCE * step->spacing,
                    step->spacing);
    confine_to_band(&surface->points, surface->near_air, &surface->scratch);
    lap(step, PHASE_BAND);
}

static void smooth(Step *step, int frames_worth)
{
    Surface *surface = step->surface;
    int rounds = surface->settings.iterations;
    patches_gather(&surface->patches, &surface->points, &surface->sort, step->spacing,
                   step->solids);
    lap(step, PHASE_NEIGHBOURS);
    patches_smooth(&surface->patches, frames_worth * rounds, rounds);
    lap(step, PHASE_REGULARISE);
}

static void project_points(Step *step)
{
    Patches *patches = &step->surface->patches;
    Cloud *points = &step->surface->points;
    if (patches->cloud.is_parted) {
        columns_copy(points->column + POINT_UNPROJECTED, points->column, 3, points->count);
    }
    patches_project(patches, points);
    if (patches->cloud.is_parted) {
        confine_moves(points, POINT_UNPROJECTED, step->solids);
    }
    lap(step, PHASE_REGULARISE);
}

/* Points move along their tangent planes, so those on a curve are first put back on it. */
static void repel(Step *step, int rounds, bool project, bool measure)
{
    Surface *surface = step->surface;
    if (project) {
        cloud_index(&surface->points, cloud_tile_extent(step->spacing),
                    surface->patches.cloud.is_parted ? step->solids : NULL, 0);
        lap(step, PHASE_NEIGHBOURS);
        project_points(step);
    }
    spread_prepare(&surface->spread, &surface->points, step->solids);
    lap(step, PHASE_NEIGHBOURS);
    spread_repel(&surface->spread, &surface->points, rounds, measure);
    lap(step, PHASE_REGULARISE);
}

/* A splash needs more rounds than calm water. Those touch only the splash, so that the rest does
 * not twitch whenever their number changes. */
static void even_out(Step *step, int frames_worth)
{
    Surface *surface = step->surface;
    int iterations = surface->settings.iterations;
    bool is_settled = false;
    for (int round = 1; round < iterations + frames_worth && !is_settled; round++) {
        surface->spread.mode = round > frames_worth ? SPREAD_UPSET
                               : frames_worth > 1   ? SPREAD_FRESH
                                                    : SPREAD_USUAL;
        repel(step, round > 1 ? LEAST_REPULSIONS : 1, round > 1 || frames_worth > 1, true);
        size_t changed = spread_resample(&surface->spread, &surface->points, surface->near_air);
        is_settled = round >= frames_worth &&
                     (float)changed <= UNSETTLED_SHARE * (float)surface->points.count;
        lap(step, PHASE_RESAMPLE);
    }
    surface->spread.mode = SPREAD_USUAL;
    repel(step, iterations - 1 > LEAST_REPULSIONS ? iterations - 1 : LEAST_REPULSIONS, false,
          false);
}

static void finish(Step *step)
{
    Surface *surface = step->surface;
    project_points(step);
    confine_to_open(&surface->points, step->solids, CONFINE_CLEARANCE * step->spacing,
                    step->spacing);
    spread_drop_pairs(&surface->spread, &surface->points, SURFACE_LEAST_GAP);
    torn_pockets_drop(&surface->spread, &surface->points, &surface->near_air->air);
    cloud_compact(&surface->points, &surface->sort, POINT_PROJECTED_COLUMNS);
    lap(step, PHASE_RESAMPLE);
}

void surface_maintain(Surface *surface, const Solids *solids, bool looks_ahead,
                      SurfaceReport *report)
{
    Step step = {surface, solids, report, (float)surface->settings.spacing, timer_now()};
    constrain(&step);
    size_t fresh = sampling_cover(&surface->sampling, &surface->points, surface->near_air,
                                  &surface->spread, solids);
    lap(&step, PHASE_RESAMPLE);
    int frames_worth = 2 * fresh > surface->points.count ? FIRST_FRAME_WORTH : 1;
    smooth(&step, frames_worth);
    size_t move = looks_ahead ? PARTICLE_DEPARTURE : PARTICLE_ARRIVAL;
    patches_sample_flow(&surface->patches, surface->near_air, move);
    beads_follow(&surface->beads, surface->near_air, move);
    lap(&step, PHASE_ADVECT);
    even_out(&step, frames_worth);
    finish(&step);
}

/* No later frame depends on these, so a frame of warm-up goes without. */
static void fit_and_sample(Step *step)
{
    Surface *surface = step->surface;
    if (surface->settings.fit == FIT_VOLUME) {
        fit_to_volume(&surface->fit, &surface->points, &surface->patches, surface->near_air,
                      step->solids, step->spacing);
    }
    if (surface->input.attribute_count > 0) {
        index_points(step);
        neighbours_sweep(&surface->scratch, &surface->points, &surface->near_air->cloud, BAND_REACH,
                         KERNELS_PICK(band_kernels)->sample, &(BandPass){.solids = step->solids});
    }
    lap(step, PHASE_BAND);
}

typedef struct {
    const Surface *surface;
    SurfaceFrame *frame;
    uint32_t *newborn; /* in each run, and then before it */
} Export;

static void count_newborn(void *context, size_t begin, size_t end)
{
    const Export *job = context;
    const uint64_t *tags = job->surface->points.tag;
    uint32_t count = 0;
    for (size_t i = begin; i < end; i++) {
        count += tags[i] == NEWBORN;
    }
    job->newborn[begin / GRAIN] = count;
}

static void name_points(const Export *job, size_t begin, size_t end)
{
    uint64_t *tags = job->surface->points.tag;
    uint64_t next = job->surface->next_id + job->newborn[begin / GRAIN];
    for (size_t i = begin; i < end; i++) {
        job->frame->id[i] = tags[i] = tags[i] == NEWBORN ? next++ : tags[i];
    }
}

static void export_run(void *context, size_t begin, size_t end)
{
    static const struct {
        size_t column;
        bool is_rate;
    } sources[] = {{X, false},
                   {Y, false},
                   {Z, false},
                   {NX, false},
                   {NY, false},
                   {NZ, false},
                   {POINT_MOVE, true},
                   {POINT_MOVE + 1, true},
                   {POINT_MOVE + 2, true},
                   {POINT_CURVATURE, false},
                   {POINT_STIR, true}};
    _Static_assert(COUNT_OF(sources) == SURFACE_INSET, "each column needs a source");
    const Export *job = context;
    name_points(job, begin, end);
    for (size_t c = 0; c < SURFACE_INSET; c++) {
        const float *from = job->surface->points.column[sources[c].column];
        float *to = job->frame->column[c], scale = sources[c].is_rate ? job->surface->fps : 1;
#pragma omp simd
        for (size_t i = begin; i < end; i++) {
            to[i] = from[i] * scale;
        }
    }
    for (size_t c = SURFACE_INSET; c < SURFACE_COLUMNS; c++) {
        memset(job->frame->column[c] + begin, 0, (end - begin) * sizeof(float));
    }
    if (job->surface->settings.fit == FIT_VOLUME) {
        fit_export(&job->surface->fit, job->frame, begin, end);
    }
    for (size_t a = 0; a < job->surface->input.attribute_count; a++) {
        memcpy(job->frame->attribute[a] + begin,
               job->surface->points.column[POINT_ATTRIBUTES + a] + begin,
               (end - begin) * sizeof(float));
    }
}

void surface_export(Surface *surface, const Solids *solids, SurfaceFrame *frame,
                    SurfaceReport *report)
{
    fit_and_sample(&(Step){surface, solids, report, (float)surface->settings.spacing, timer_now()});
    size_t count = surface->points.count, runs = parallel_runs(count, GRAIN);
    surface_frame_resize(frame, count);
    radix_sort_prepare(&surface->sort, runs);
    Export job = {surface, frame, surface->sort.order};
    parallel_for(count, GRAIN, count_newborn, &job);
    size_t newborn = parallel_counts_to_starts(job.newborn, runs);
    parallel_for(count, GRAIN, export_run, &job);
    surface->next_id += newborn;
    beads_export(&surface->beads, surface->near_air, surface->fps, &surface->next_id, frame);
    INVARIANT(surface_frame_is_valid(frame));
}

uint64_t surface_next_id(const Surface *surface)
{
    return surface->next_id;
}
