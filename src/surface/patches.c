#include "surface/patches.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "search/ghosts.h"
#include "search/spatial_order.h"
#include "surface/confine.h"
#include "surface/flow_kernels.h"

enum {
    GRAIN = 4096,
    ROUNDS_A_NORMAL = 3 /* a round moves the surface too little to turn its normals */
};

/* A frame takes the surface this share of the way to the band's rest level, so that it forgets
 * where in the band it started. A stronger pull would bring back the particles' bumps. */
static const float PULL_A_FRAME = 0.3F;
/* Cells a frame by which gentle bumps are flattened. The cap spares drops and sheets. */
static const float TENSION_A_FRAME = 0.02F;
/* The kernels reach one cell, or this many spacings where that is further. */
static const float LEAST_RADIUS = 2.5F;

typedef struct {
    Patches *patches;
    const Cloud *points;
    const uint64_t *keys; /* of the points' cubes, in order */
    const uint32_t *rows; /* of the points, in that order */
} Gathering;

void patches_init(Patches *patches)
{
    *patches = (Patches){.cloud = {.width = PATCH_COLUMNS, .is_surface = true}};
}

void patches_free(Patches *patches)
{
    cloud_free(&patches->cloud);
    neighbours_free(&patches->neighbours);
    neighbours_free(&patches->scratch);
    free(patches->run_counts);
}

static void count_patches(void *context, size_t begin, size_t end)
{
    const Gathering *job = context;
    uint32_t count = 1;
    for (size_t i = begin + 1; i < end; i++) {
        count += job->keys[i] != job->keys[i - 1];
    }
    job->patches->run_counts[begin / GRAIN] = count;
}

static void make_patch(float *const *patch, size_t p, float *const *point, const uint32_t *rows,
                       size_t count)
{
    Vec3 head = columns_get(point, rows[0]), offset = {0, 0, 0}, normal = {0, 0, 0};
    float rise = 0, level = 0, slope = 0, share = 1 / (float)count;
    for (size_t k = 0; k < count; k++) {
        const size_t i = rows[k];
        Vec3 d = vec3_sub(columns_get(point, i), head), n = columns_get(point + NX, i);
        offset = vec3_add(offset, d);
        normal = vec3_add(normal, n);
        rise += vec3_dot(n, d);
        level += point[POINT_LEVEL][i];
        slope += point[POINT_SLOPE][i];
    }
    offset = vec3_scale(offset, share);
    /* On a curved surface the points' mean lies below it, by half the covariance of position and
     * normal. Left there, drops would shrink. */
    float sag = 0.5F * share * (rise - vec3_dot(normal, offset));
    Vec3 unit = vec3_unit(normal, columns_get(point + NX, rows[0]));
    columns_set(patch, p, vec3_step(vec3_add(head, offset), unit, sag));
    columns_set(patch + NX, p, unit);
    patch[PATCH_MASS][p] = vec3_length(normal);
    patch[PATCH_LEVEL][p] = level * share;
    patch[PATCH_SLOPE][p] = slope * share;
}

static void make_patches(void *context, size_t begin, size_t end)
{
    const Gathering *job = context;
    size_t p = job->patches->run_counts[begin / GRAIN];
    while (begin < end) {
        size_t past = begin + 1;
        while (past < end && job->keys[past] == job->keys[begin]) {
            past++;
        }
        make_patch(job->patches->cloud.column, p++, job->points->column, job->rows + begin,
                   past - begin);
        begin = past;
    }
}

void patches_gather(Patches *patches, Cloud *points, RadixSort *sort, float spacing,
                    const Solids *solids)
{
    cloud_sort_in_strips(points, sort, POINT_BANDED_COLUMNS, spacing);
    spatial_order(sort, points->column, points->count, PATCH_SIDE, PATCH_SIDE);
    Gathering job = {patches, points, sort->keys, sort->order};
    size_t runs = parallel_runs(points->count, GRAIN);
    RESERVE(patches->run_counts, patches->run_capacity, runs);
    parallel_for(points->count, GRAIN, count_patches, &job);
    Cloud *cloud = &patches->cloud;
    cloud_resize(cloud, parallel_counts_to_starts(patches->run_counts, runs));
    parallel_for(points->count, GRAIN, make_patches, &job);

    const float patch_spacing = float_max(PATCH_SIDE, spacing);
    cloud_sort_in_strips(cloud, sort, PATCH_SLOPE + 1, patch_spacing);
    patches->radius = float_max(1, LEAST_RADIUS * spacing);
    cloud_index(cloud, cloud_tile_extent(patch_spacing), solids, patches->radius);
    ghosts_mirror_vector(cloud, NX);
    ghosts_copy_value(cloud, PATCH_MASS);
    ghosts_copy_value(cloud, PATCH_LEVEL);
    neighbours_find(&patches->neighbours, cloud, cloud, patches->radius, true);
    neighbours_run(&patches->neighbours, KERNELS_PICK(patch_kernels)->weigh,
                   &(PatchPass){.radius = patches->radius});
    ghosts_copy_value(cloud, PATCH_WEIGHT);
}

static void renew_normals(Patches *patches, TileKernel *kernel, const PatchPass *pass)
{
    neighbours_run(&patches->neighbours, kernel, pass);
    cloud_swap(&patches->cloud, NX, PATCH_NEXT, 3);
    ghosts_mirror_vector(&patches->cloud, NX);
}

void patches_smooth(Patches *patches, int rounds, int rounds_a_frame)
{
    const PatchKernels *kernels = KERNELS_PICK(patch_kernels);
    Cloud *cloud = &patches->cloud;
    PatchPass pass = {patches->radius, PULL_A_FRAME / (float)rounds_a_frame,
                      TENSION_A_FRAME / (float)rounds_a_frame};
    for (int round = 0; round < rounds; round++) {
        if (round % ROUNDS_A_NORMAL == 0 || round + 1 == rounds) {
            renew_normals(patches, kernels->find_plane, &pass);
            renew_normals(patches, kernels->average, &pass);
        }
        neighbours_run(&patches->neighbours, kernels->smooth, &pass);
        cloud_swap(cloud, X, PATCH_NEXT, 3);
        cloud_swap(cloud, PATCH_LEVEL, PATCH_NEXT_LEVEL, 1);
        /* A surface that faces a thin obstacle across a narrow gap would be drawn through it. */
        confine_to_own_side(cloud, CONFINE_THIN_GAP);
        ghosts_mirror_positions(cloud);
        ghosts_copy_value(cloud, PATCH_LEVEL);
    }
}

void patches_sample_flow(Patches *patches, const SurfaceParticles *near_air, size_t move)
{
    neighbours_sweep(&patches->scratch, &patches->cloud, &near_air->cloud, FLOW_REACH,
                     KERNELS_PICK(flow_kernels)->sample,
                     &(FlowPass){move, near_air->cloud.count, near_air->solids});
    /* Copied and not mirrored, which would be wrong at a moving solid. */
    for (size_t c = PATCH_MOVE; c < PATCH_MOVE + 3; c++) {
        ghosts_copy_value(&patches->cloud, c);
    }
    neighbours_run(&patches->neighbours, KERNELS_PICK(patch_kernels)->stir,
                   &(PatchPass){.radius = patches->radius});
    ghosts_copy_value(&patches->cloud, PATCH_STIR);
}

void patches_project(Patches *patches, Cloud *points)
{
    neighbours_sweep(&patches->scratch, points, &patches->cloud, patches->radius,
                     KERNELS_PICK(patch_kernels)->project, &(PatchPass){.radius = patches->radius});
}
