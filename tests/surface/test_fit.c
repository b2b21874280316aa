#include "base/random.h"
#include "solids/obstacle.h"
#include "support/liquids.h"
#include "support/unit.h"

#define SPACING 0.25F

typedef struct {
    ParticleSettings input;
    Solids *solids;
    Particles liquid;
    SurfaceFrame frame;
} Scene;

static void fit(Scene *scene, SurfaceFit kind, int frames)
{
    Surface *surface = surface_create(&(SurfaceSettings){SPACING, 4, kind}, &scene->input, 24, 0);
    for (int k = 0; k < frames; k++) {
        surface_step(surface, &scene->liquid, scene->solids, &scene->frame, &(SurfaceReport){0});
    }
    surface_free(surface);
}

static void release(Scene *scene)
{
    solids_free(scene->solids);
    particles_free(&scene->liquid);
    surface_frame_free(&scene->frame);
}

static void a_pool_lies_at_its_level_however_its_particles_are_scattered(void **state)
{
    (void)state;
    for (int trial = 0; trial < 6; trial++) {
        float depth = trial < 3 ? 4 : 0.5F * (float)(trial - 2);
        Scene scene = {.input = liquid_settings()};
        scene.solids = liquid_tank(&scene.input, (Box){{0, 0, 0}, {8, 8, 6}});
        liquid_add_box(&scene.liquid, (Box){{0, 0, 0}, {8, depth, 6}}, 0.12F * (float)(trial % 3),
                       trial);
        fit(&scene, FIT_VOLUME, 6);
        double mean = 0;
        for (size_t i = 0; i < scene.frame.count; i++) {
            Vec3 position = surface_frame_fitted(&scene.frame, i);
            assert_near(position.y, depth, 0.15);
            assert_below(0, solids_nearest(scene.solids, position, 1, NULL));
            assert_below(0.95, scene.frame.ny[i]);
            mean += position.y / (double)scene.frame.count;
        }
        assert_near(mean, depth, 0.05);
        release(&scene);
    }
}

static void a_lone_particle_is_a_ball_of_its_volume(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (int trial = 0; trial < 5; trial++) {
        Scene scene = {.input = liquid_settings()};
        Vec3 centre = {random_unit(&seed), random_unit(&seed), random_unit(&seed)};
        liquid_add_particle(&scene.liquid, centre);
        fit(&scene, FIT_VOLUME, 1 + 3 * trial);
        assert_true(scene.frame.count > 80);
        for (size_t i = 0; i < scene.frame.count; i++) {
            Vec3 arm = vec3_sub(surface_frame_fitted(&scene.frame, i), centre);
            assert_near(vec3_length(arm), cbrt(3 / (32 * M_PI)), 0.04);
            assert_below(0.97 * vec3_length(arm),
                         vec3_dot(arm, columns_get(scene.frame.column + NX, i)));
        }
        release(&scene);
    }
}

static void a_sheet_is_as_thick_as_its_layers_and_tells_the_waves(void **state)
{
    (void)state;
    for (int layers = 1; layers <= 5; layers++) {
        float half = 0.25F * (float)layers;
        Scene scene = {.input = liquid_settings()};
        liquid_add_box(&scene.liquid, (Box){{-5, -half, -5}, {5, half, 5}}, 0.05F, 1);
        fit(&scene, FIT_VOLUME, 6);
        for (size_t i = 0; i < scene.frame.count; i++) {
            Vec3 position = surface_frame_fitted(&scene.frame, i);
            if (fabsf(position.x) < 3 && fabsf(position.z) < 3) {
                assert_near(position.y * scene.frame.ny[i], half, 0.1);
                assert_near(scene.frame.thinness[i], layers < 3 ? 0.5 / half : 0, 0.2);
            }
        }
        release(&scene);
    }
}

/* A slab with a groove, a pit and a step, around a ball that it half covers. */
static void open_rough_slab(Scene *scene, const ObstacleList *ball)
{
    *scene = (Scene){.input = liquid_settings()};
    assert_ok(solids_open(&scene->solids, NULL, ball, &scene->input.space, 2));
    assert_ok(solids_pose(scene->solids, 1));
    Particles whole = {0};
    liquid_add_box(&whole, (Box){{0, 0, 0}, {16, 5, 8}}, 0.15F, 3);
    for (size_t i = 0; i < whole.count; i++) {
        Vec3 p = {whole.x[i], whole.y[i], whole.z[i]};
        bool is_cut = p.y > 2 + 1.5F * fabsf(p.x - 3) || (p.x > 14 && p.y > 2) ||
                      vec3_length(vec3_sub(p, (Vec3){7, 5, 4})) < 1.8F;
        if (!is_cut && solids_nearest(scene->solids, p, 1, NULL) > 0) {
            liquid_add_particle(&scene->liquid, p);
        }
    }
    particles_free(&whole);
}

static void hollows_do_not_tear_and_no_point_enters_a_solid(void **state)
{
    (void)state;
    Obstacle ball = {
        .shape = SHAPE_SPHERE, .from = {11.5, 4, 4}, .to = {11.5, 4, 4}, .radius = 1.6};
    ObstacleList obstacles = {&ball, 1};
    Scene band, volume;
    open_rough_slab(&band, &obstacles);
    open_rough_slab(&volume, &obstacles);
    fit(&band, FIT_BAND, 6);
    fit(&volume, FIT_VOLUME, 6);
    assert_int_equal(volume.frame.count, band.frame.count);
    assert_memory_equal(volume.frame.y, band.frame.y, band.frame.count * sizeof(float));
    for (size_t i = 0; i < band.frame.count; i++) {
        Vec3 fitted = surface_frame_fitted(&volume.frame, i);
        assert_below(0, solids_nearest(volume.solids, fitted, 1, NULL));
        for (size_t j = 0; j < i; j++) {
            Vec3 apart =
                vec3_sub(columns_get(band.frame.column, j), columns_get(band.frame.column, i));
            if (vec3_length(apart) < 1.2F * SPACING) {
                Vec3 after = vec3_sub(surface_frame_fitted(&volume.frame, j), fitted);
                assert_below(vec3_length(after), 2.2 * SPACING);
            }
        }
    }
    release(&band);
    release(&volume);
}

static size_t count_inner_points(Vec3 half_void, bool is_hollow)
{
    Scene scene = {.input = liquid_settings()};
    scene.input.finds_pockets = true;
    scene.input.hollow = is_hollow;
    Particles whole = {0};
    liquid_add_box(&whole, (Box){{-7, -7, -7}, {7, 7, 7}}, 0.15F, 1);
    for (size_t i = 0; i < whole.count; i++) {
        if (fabsf(whole.x[i]) > half_void.x || fabsf(whole.y[i]) > half_void.y ||
            fabsf(whole.z[i]) > half_void.z) {
            liquid_add_particle(&scene.liquid, (Vec3){whole.x[i], whole.y[i], whole.z[i]});
        }
    }
    fit(&scene, FIT_VOLUME, 2);
    size_t inner = 0;
    for (size_t i = 0; i < scene.frame.count; i++) {
        inner += vec3_dot(columns_get(scene.frame.column, i),
                          columns_get(scene.frame.column + NX, i)) < 0;
    }
    particles_free(&whole);
    release(&scene);
    return inner;
}

static void a_closed_pocket_is_found_with_no_past_but_a_core_is_not(void **state)
{
    (void)state;
    assert_true(count_inner_points((Vec3){3, 2, 2}, false) > 800);
    assert_int_equal(count_inner_points((Vec3){3, 2, 2}, true), 0);
    assert_int_equal(count_inner_points((Vec3){5, 5, 5}, false), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pool_lies_at_its_level_however_its_particles_are_scattered),
        cmocka_unit_test(a_lone_particle_is_a_ball_of_its_volume),
        cmocka_unit_test(a_sheet_is_as_thick_as_its_layers_and_tells_the_waves),
        cmocka_unit_test(hollows_do_not_tear_and_no_point_enters_a_solid),
        cmocka_unit_test(a_closed_pocket_is_found_with_no_past_but_a_core_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
