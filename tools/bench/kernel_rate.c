/* Sets the two hottest kernels against the most arithmetic that this processor can do, in
 * operations on 16 floats. Build it for this machine alone, so that the peak loop uses its widest
 * vectors. */
#include <stdio.h>

#include "base/random.h"
#include "base/timer.h"
#include "surface/band_kernels.h"
#include "surface/surface_particles.h"

typedef float Sixteen __attribute__((vector_size(64)));

enum {
    CHAINS = 12,
    PEAK_ROUNDS = 20000000,
    REPEATS = 200,
    SIDE = 56,
    DEPTH = 12,
    /* Counted in search_kernels.c and band_kernels.c. */
    BOX_TEST_OPERATIONS = 15, /* for points; boxes take 3 more */
    WEIGHT_OPERATIONS = 16
};

static double peak_rate(void)
{
    Sixteen sums[CHAINS], products[CHAINS], step = (Sixteen){0} + (float)timer_now() * 1e-20F + 1;
    for (int k = 0; k < CHAINS; k++) {
        sums[k] = products[k] = step + (float)k;
    }
    double began = timer_now();
    for (int round = 0; round < PEAK_ROUNDS; round++) {
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++) {
            sums[k] += step;
            products[k] *= step;
        }
    }
    for (int k = 0; k < CHAINS; k++) {
        volatile Sixteen kept = sums[k] + products[k];
        (void)kept;
    }
    return 2.0 * CHAINS * PEAK_ROUNDS / (timer_now() - began);
}

static void fill_pool(Particles *pool)
{
    uint64_t seed = 1;
    particles_resize(pool, (size_t)SIDE * SIDE * DEPTH, false, false);
    for (size_t i = 0; i < pool->count; i++) {
        size_t x = i % SIDE, z = i / SIDE % SIDE, y = i / SIDE / SIDE;
        pool->x[i] = 0.5F * ((float)x + random_unit(&seed));
        pool->y[i] = 0.5F * ((float)y + random_unit(&seed));
        pool->z[i] = 0.5F * ((float)z + random_unit(&seed));
    }
}

/* A search tests the root, and then what lies under each box that it reaches. */
static double count_box_tests(const PointTree *tree)
{
    size_t nodes = tree->level_start[tree->level_count - 1] + TREE_BRANCHES;
    double tests = (double)tree->tile_count;
    for (size_t t = 0; t < tree->tile_count; t++) {
        Box box = tree->tiles[t].box;
        for (size_t node = 0; node < nodes; node++) {
            Vec3 gap = vec3_max(vec3_sub(columns_get(tree->bounds, node), box.max),
                                vec3_sub(box.min, columns_get(tree->bounds + 3, node)));
            tests += vec3_length(vec3_max(gap, (Vec3){0, 0, 0})) < BAND_WEIGHT_REACH;
        }
    }
    return tests;
}

static void report(const char *name, double operations, double seconds, double peak)
{
    double rate = operations * REPEATS / seconds;
    printf("%s: %.1f thousand million a second, %.0f%% of the peak of %.1f\n", name, 1e-9 * rate,
           100 * rate / peak, 1e-9 * peak);
}

int main(void)
{
    Particles pool = {0};
    SurfaceParticles near_air;
    Neighbours lists = {0};
    fill_pool(&pool);
    surface_particles_init(&near_air);
    surface_particles_build(&near_air, &pool, &(ParticleSettings){.space.cell_size = 1, .up = 2},
                            NULL, NULL);
    const Cloud *cloud = &near_air.cloud;
    double peak = peak_rate(), began = timer_now();
    for (int k = 0; k < REPEATS; k++) {
        neighbours_find(&lists, cloud, cloud, BAND_WEIGHT_REACH, false);
    }
    double searching = timer_now() - began, pairs = 0;
    for (int k = 0; k < REPEATS; k++) {
        neighbours_run(&lists, KERNELS_PICK(band_kernels)->weigh, &(BandPass){0});
    }
    double weighing = timer_now() - began - searching;
    for (size_t t = 0; t < cloud->own_tiles; t++) {
        TileWork work = neighbours_of_tile(&lists, t);
        pairs += (double)(work.far - work.near);
    }
    report("neighbour search", BOX_TEST_OPERATIONS * count_box_tests(&cloud->tree), searching,
           peak);
    report("particle weights", WEIGHT_OPERATIONS * pairs, weighing, peak);
    neighbours_free(&lists);
    surface_particles_free(&near_air);
    particles_free(&pool);
    return 0;
}
