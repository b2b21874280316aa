#include "surface/fit.h"

#include <string.h>

#include "base/parallel.h"
#include "search/ghosts.h"
#include "solids/barriers.h"
#include "solids/clearance.h"
#include "surface/confine.h"
#include "surface/fit_kernels.h"

enum {
    TILE_GRAIN = 128
};

/* Spacings: a little more than the widest gap among the points, which `make calibrate-fit` measures
 * on a pool. The points cannot tell liquid of a smaller radius from such a gap, so no drop, thread
 * or half of a sheet is made thinner. */
static const float LEAST_RADIUS = 0.65F;
/* Spacings squared over the radius. Flat triangles a spacing wide cut about an eighth of this unit
 * off a ball's radius, whatever makes them. A drop is given half of the loss back, so that its
 * points lie as far outside the true ball as such triangles lie inside. */
static const float MESH_LOSS = 0.06F;
/* Cells. However fine the points are, the band's flaws would leave a thinner thread ragged. */
static const float THINNEST_RADIUS = 0.15F;
/* Spacings, chosen: the points of a film stay about a spacing from the solid under it. */
static const float LEAST_FILM = 0.95F;
/* Cells. Liquid that is this much deeper than the least film is none. */
static const float FILM_MARGIN = 0.4F;
/* Cells from an overhang within which points follow it, and the cosine from which they face it. */
static const float FOLLOWING_REACH = 1.5F, FACING = 0.8F;

float fit_least_radius(float spacing)
{
    return float_max(LEAST_RADIUS * spacing, THINNEST_RADIUS);
}

float fit_lone_radius(float spacing)
{
    const float radius = (float)cbrt(3 * PARTICLE_VOLUME / (4 * M_PI));
    return radius + MESH_LOSS * spacing * spacing / radius;
}

void fit_init(Fit *fit)
{
    *fit = (Fit){.cloud.width = FIT_COLUMNS};
}

void fit_free(Fit *fit)
{
    cloud_free(&fit->cloud);
    neighbours_free(&fit->neighbours);
}

typedef struct {
    Cloud *cloud;
    const Solids *solids;
    float spacing, thickest_film; /* cells */
} Placing;

/* Liquid that faces away from a solid is a film on it, which must stay thick enough to mesh. Its
 * mirror image counted towards its thickness, but leaves a wave no more room. */
static Vec3 keep_clear(const Placing *job, size_t i, Vec3 fitted)
{
    float *const *column = job->cloud->column;
    const float least = LEAST_FILM * job->spacing, rim = CONFINE_CLEARANCE * job->spacing;
    fitted = clearance_slide(columns_get(column, i), fitted, job->solids, 0.5F * rim);
    Vec3 outward;
    float distance = solids_nearest(job->solids, fitted, job->thickest_film, &outward);
    if (distance >= job->thickest_film) {
        return fitted;
    }
    float facing = float_max(vec3_dot(columns_get(column + NX, i), outward), 0);
    float wanted = 0.5F * rim + (least - 0.5F * rim) * facing;
    float film =
        smoothstep(facing, 0.5F, 0.9F) *
        (1 - smoothstep(distance, job->thickest_film - 0.5F * FILM_MARGIN, job->thickest_film));
    float thickness = 2 * float_max(distance - least, 0) + 2 * LEAST_RADIUS * job->spacing;
    column[FIT_THINNESS][i] = float_max(column[FIT_THINNESS][i], film / thickness);
    if (distance >= wanted) {
        return fitted;
    }
    fitted = vec3_step(fitted, outward, wanted - distance);
    return clearance_restore(&fitted, job->solids, rim, FIT_DEEPEST) ? fitted
                                                                     : columns_get(column, i);
}

static void keep_tile_clear(const Placing *job, const Tile *tile)
{
    float *const *column = job->cloud->column;
    const Moves moves = {places_of(column, tile->first, first_bits(tile->count)),
                         places_of(column + FIT_POSITION, tile->first, first_bits(tile->count)),
                         tile->count};
    for (unsigned left = clearance_find_tight(&moves, job->solids, job->thickest_film); left;
         left &= left - 1) {
        size_t i = tile->first + (size_t)__builtin_ctz(left);
        Vec3 fitted = keep_clear(job, i, columns_get(column + FIT_POSITION, i));
        columns_set(column + FIT_POSITION, i, fitted);
        column[FIT_INSET][i] =
            vec3_dot(vec3_sub(columns_get(column, i), fitted), columns_get(column + NX, i));
    }
}

/* An inset takes a point away from an obstacle that leans over it. This moves those near one along
 * the surface, so that their rim still comes up to it. */
static void follow_overhangs(const Placing *job, const Tile *tile)
{
    float *const *column = job->cloud->column;
    Barriers barriers;
    barriers_find(&barriers, job->solids, column, tile->first, first_bits(tile->count),
                  FOLLOWING_REACH, 1);
    for (unsigned left = barriers.count ? barriers.has[0] : 0; left; left &= left - 1) {
        size_t k = (size_t)__builtin_ctz(left), i = tile->first + k;
        Vec3 normal = columns_get(column + NX, i), outward = rows_get(barriers.normal[0], k);
        float leaning = float_max(-vec3_dot(normal, outward), 0);
        Vec3 along = vec3_step(outward, normal, leaning);
        float share = (1 - smoothstep(barriers.distance[k], 0, FOLLOWING_REACH)) *
                      (1 - smoothstep(leaning, FACING, 1));
        float step =
            share * column[FIT_INSET][i] * leaning / float_max(vec3_dot(along, along), 0.4F);
        columns_set(column + FIT_POSITION, i,
                    vec3_step(columns_get(column + FIT_POSITION, i), along, -step));
    }
}

static void place_tiles(void *context, size_t begin, size_t end)
{
    const Placing *job = context;
    float *const *column = job->cloud->column;
    for (const Tile *tile = job->cloud->tree.tiles + begin; begin < end; begin++, tile++) {
        Box box = tile->box;
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            Vec3 fitted = vec3_step(columns_get(column, i), columns_get(column + NX, i),
                                    -column[FIT_NEXT_INSET][i]);
            columns_set(column + FIT_POSITION, i, fitted);
            column[FIT_INSET][i] = column[FIT_NEXT_INSET][i];
            box = box_with(box, fitted);
        }
        follow_overhangs(job, tile);
        if (!job->solids || !clearance_is_short(box, job->solids, job->thickest_film)) {
            continue;
        }
        keep_tile_clear(job, tile);
    }
}

static void choose_insets(Patches *patches, const SurfaceParticles *near_air, const FitPass *pass)
{
    const FitKernels *kernels = KERNELS_PICK(fit_kernels);
    neighbours_sweep(&patches->scratch, &patches->cloud, &near_air->cloud, FIT_PARTICLE_REACH,
                     kernels->measure, pass);
    ghosts_copy_value(&patches->cloud, PATCH_DEPTH);
    ghosts_copy_value(&patches->cloud, PATCH_THICKNESS);
    neighbours_run(&patches->neighbours, kernels->choose, pass);
    ghosts_copy_value(&patches->cloud, PATCH_INSET);
    ghosts_copy_value(&patches->cloud, PATCH_MEAN_THICKNESS);
}

void fit_to_volume(Fit *fit, const Cloud *points, Patches *patches,
                   const SurfaceParticles *near_air, const Solids *solids, float spacing)
{
    const FitKernels *kernels = KERNELS_PICK(fit_kernels);
    FitPass pass = {patches->radius, spacing, fit_least_radius(spacing), fit_lone_radius(spacing),
                    solids};
    choose_insets(patches, near_air, &pass);
    Cloud *cloud = &fit->cloud;
    cloud_resize(cloud, 0);
    cloud_append(cloud, points, NZ + 1);
    cloud_index(cloud, cloud_tile_extent(spacing), patches->cloud.is_parted ? solids : NULL, 0);
    neighbours_sweep(&patches->scratch, cloud, &patches->cloud,
                     float_max(patches->radius, FIT_PATCH_REACH), kernels->carry, &pass);
    neighbours_find(&fit->neighbours, cloud, cloud, FIT_POINT_REACH * spacing, false);
    neighbours_run(&fit->neighbours, kernels->smooth, &pass);
    Placing placing = {cloud, solids, spacing, LEAST_FILM * spacing + FILM_MARGIN};
    parallel_for(cloud->own_tiles, TILE_GRAIN, place_tiles, &placing);
    neighbours_run(&fit->neighbours, kernels->tilt, &pass);
}

void fit_export(const Fit *fit, SurfaceFrame *frame, size_t begin, size_t end)
{
    float *const *column = fit->cloud.column;
    size_t bytes = (end - begin) * sizeof(float);
    for (size_t axis = X; axis <= Z; axis++) {
        memcpy(frame->column[NX + axis] + begin, column[FIT_NORMAL + axis] + begin, bytes);
#pragma omp simd
        for (size_t i = begin; i < end; i++) {
            frame->inset[axis][i] = column[FIT_POSITION + axis][i] - column[axis][i];
        }
    }
    memcpy(frame->thinness + begin, column[FIT_THINNESS] + begin, bytes);
}
