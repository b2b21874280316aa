#include "base/random.h"
#include "support/liquids.h"
#include "support/unit.h"
#include "surface/band_kernels.h"
#include "surface/confine.h"

typedef struct {
    Particles liquid;
    SurfaceParticles near_air;
    Cloud points;
    Neighbours scratch;
} Scene;

static void build(Scene *scene, size_t points)
{
    ParticleSettings settings = liquid_settings();
    surface_particles_init(&scene->near_air);
    surface_particles_build(&scene->near_air, &scene->liquid, &settings, NULL, NULL);
    scene->points.width = POINT_COLUMNS;
    cloud_resize(&scene->points, points);
}

static void measure(Scene *scene)
{
    cloud_index(&scene->points, 1, NULL, 0);
    neighbours_sweep(&scene->scratch, &scene->points, &scene->near_air.cloud, BAND_REACH,
                     KERNELS_PICK(band_kernels)->measure, &(BandPass){0});
}

static void release(Scene *scene)
{
    particles_free(&scene->liquid);
    surface_particles_free(&scene->near_air);
    cloud_free(&scene->points);
    neighbours_free(&scene->scratch);
}

static const Vec3 direction = {0.48F, 0.6F, -0.64F};

static void the_falloff_is_that_of_equation_8(void **state)
{
    (void)state;
    assert_near(BAND_FALLOFF, log(2 / (1 + exp(-2 * 1.5 * 1.5))) / (0.75 * 0.75 - 0.25), 1e-5);
}

static void the_band_is_exact_for_one_particle(void **state)
{
    (void)state;
    Scene scene = {0};
    liquid_add_particle(&scene.liquid, (Vec3){0, 0, 0});
    build(&scene, 11);
    for (size_t i = 0; i < 11; i++) {
        columns_set(scene.points.column, i, vec3_scale(direction, 0.5F + 0.05F * i));
    }
    measure(&scene);
    for (size_t i = 0; i < 11; i++) {
        assert_near(scene.points.column[POINT_LEVEL][i], 0.1 * i, 2e-4);
        assert_near(scene.points.column[POINT_SLOPE][i], 1, 2e-4);
        assert_near(vec3_dot(columns_get(scene.points.column + POINT_GRADIENT, i), direction), 1,
                    1e-6);
    }
    release(&scene);
}

static void strayed_points_return_to_the_band_and_lost_ones_are_dropped(void **state)
{
    (void)state;
    static const float before[] = {0.2F, 0.42F, 0.7F, 1.3F, 1.9F, -0.8F};
    static const float after[] = {NAN, 0.5F, 0.7F, 1, NAN, NAN};
    Scene scene = {0};
    liquid_add_particle(&scene.liquid, (Vec3){0, 0, 0});
    build(&scene, 6);
    for (size_t i = 0; i < 6; i++) {
        columns_set(scene.points.column, i, vec3_scale(direction, before[i]));
        columns_set(scene.points.column + NX, i, direction);
    }
    cloud_index(&scene.points, 1, NULL, 0);
    confine_to_band(&scene.points, &scene.near_air, &scene.scratch);
    for (size_t i = 0; i < 6; i++) {
        assert_int_equal(isnan(scene.points.column[X][i]) != 0, isnan(after[i]) != 0);
        if (!isnan(after[i])) {
            assert_near(vec3_length(columns_get(scene.points.column, i)), after[i], 2e-3);
        }
    }
    release(&scene);
}

static double gaussian_sum(const Particles *liquid, Vec3 position, double rate,
                           const double *weights)
{
    double sum = 0;
    for (size_t j = 0; j < liquid->count; j++) {
        Vec3 d = vec3_sub((Vec3){liquid->x[j], liquid->y[j], liquid->z[j]}, position);
        sum += exp(-rate * vec3_dot(d, d)) * (weights ? weights[j] : 1);
    }
    return sum;
}

/* The sums here are not cut off, and take the deep particles too. */
static void the_band_over_deep_liquid_matches_brute_force(void **state)
{
    (void)state;
    Scene scene = {0};
    liquid_add_box(&scene.liquid, (Box){{0, 0, 0}, {8, 8, 8}}, 0.2F, 3);
    build(&scene, 50);
    assert_below(scene.near_air.cloud.count, scene.liquid.count);
    static double weights[4096];
    for (size_t j = 0; j < scene.liquid.count; j++) {
        Vec3 position = {scene.liquid.x[j], scene.liquid.y[j], scene.liquid.z[j]};
        weights[j] = position.y > 5 ? 1 / gaussian_sum(&scene.liquid, position, 2, NULL) : 0;
    }
    uint64_t seed = 1;
    for (size_t i = 0; i < 50; i++) {
        float x = 8 * random_unit(&seed), z = 8 * random_unit(&seed);
        columns_set(scene.points.column, i, (Vec3){x, 8.2F + 0.5F * random_unit(&seed), z});
    }
    measure(&scene);
    for (size_t i = 0; i < 50; i++) {
        double f =
            gaussian_sum(&scene.liquid, columns_get(scene.points.column, i), BAND_FALLOFF, weights);
        assert_near(scene.points.column[POINT_LEVEL][i], 2 * sqrt(-log(f) / BAND_FALLOFF) - 1,
                    0.02);
    }
    release(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_falloff_is_that_of_equation_8),
        cmocka_unit_test(the_band_is_exact_for_one_particle),
        cmocka_unit_test(strayed_points_return_to_the_band_and_lost_ones_are_dropped),
        cmocka_unit_test(the_band_over_deep_liquid_matches_brute_force),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
