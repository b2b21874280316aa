#include <omp.h>
#include <stdlib.h>

#include "base/random.h"
#include "simd/kernel_set.h"
#include "support/liquids.h"
#include "support/unit.h"

#define SPACING 0.25F

typedef struct {
    ParticleSettings input;
    Solids *tank;
    Particles liquid;
    Surface *surface;
    SurfaceFrame frame;
    SurfaceReport report;
} Scene;

static void step(Scene *scene, int frames)
{
    if (!scene->surface) {
        scene->surface =
            surface_create(&(SurfaceSettings){SPACING, 4, FIT_BAND}, &scene->input, 24, 0);
    }
    for (int k = 0; k < frames; k++) {
        surface_step(scene->surface, &scene->liquid, scene->tank, &scene->frame, &scene->report);
    }
}

static void release(Scene *scene)
{
    surface_free(scene->surface);
    solids_free(scene->tank);
    particles_free(&scene->liquid);
    surface_frame_free(&scene->frame);
}

static void open_block(Scene *scene, Identity identity)
{
    *scene = (Scene){.input = liquid_settings()};
    scene->input.identity = identity;
    liquid_add_box(&scene->liquid, (Box){{0, 0, 0}, {5, 4, 4}}, 0.15F, 1);
}

/* Stretches and shears the liquid, keeping its volume. */
static void knead(Particles *liquid)
{
    for (size_t i = 0; i < liquid->count; i++) {
        liquid->x[i] = 1.08F * liquid->x[i] + 0.05F * liquid->z[i];
        liquid->y[i] /= 1.08F;
    }
}

static void assert_even(const SurfaceFrame *frame)
{
    assert_true(frame->count > 100);
    for (size_t i = 0; i < frame->count; i++) {
        assert_near(frame_nearest_other(frame, i) / SPACING, 0.95, 0.4);
    }
}

static size_t count_older(const SurfaceFrame *frame, uint64_t next_id)
{
    size_t older = 0;
    for (size_t i = 0; i < frame->count; i++) {
        older += frame->id[i] < next_id;
    }
    return older;
}

static void a_resting_tank_is_flat_up_to_its_walls_and_keeps_its_points(void **state)
{
    (void)state;
    Scene scene = {.input = liquid_settings()};
    scene.tank = liquid_tank(&scene.input, (Box){{0, 0, 0}, {12, 12, 9}});
    liquid_add_box(&scene.liquid, (Box){{0, 0, 0}, {12, 5, 9}}, 0.2F, 2);
    step(&scene, 20);
    uint64_t named = surface_next_id(scene.surface);
    step(&scene, 10);
    assert_true(count_older(&scene.frame, named) > 0.995 * scene.frame.count);
    assert_near(scene.frame.count / (12 * 9 / (0.866 * SPACING * SPACING)), 1, 0.06);
    assert_even(&scene.frame);
    for (size_t i = 0; i < scene.frame.count; i++) {
        assert_near(scene.frame.y[i], scene.frame.y[0], 0.1);
        assert_near(scene.frame.ny[i], 1, 0.002);
        assert_true(scene.frame.stir[i] == 0 && scene.frame.vy[i] == 0);
    }
    for (int k = 0; k <= 18; k++) {
        Vec3 at_wall = {12, scene.frame.y[0], 0.5F * k};
        assert_below(frame_nearest_to(&scene.frame, at_wall), 1.2 * SPACING);
    }
    release(&scene);
}

static void a_fast_block_carries_its_points_by_ids_rows_or_velocities(void **state)
{
    (void)state;
    const Vec3 move = {4.3F, -2.1F, 0.7F};
    for (Identity identity = IDENTITY_ID; identity <= IDENTITY_NONE; identity++) {
        Scene scene;
        open_block(&scene, identity);
        scene.liquid.has_velocity = identity == IDENTITY_NONE;
        for (size_t i = 0; i < scene.liquid.count; i++) {
            columns_set((float *[]){scene.liquid.vx, scene.liquid.vy, scene.liquid.vz}, i, move);
        }
        step(&scene, 1);
        uint64_t named = surface_next_id(scene.surface);
        for (int k = 0; k < 4; k++) {
            liquid_shift(&scene.liquid, move);
            step(&scene, 1);
        }
        assert_true(count_older(&scene.frame, named) > 0.97 * scene.frame.count);
        for (size_t i = 0; i < scene.frame.count; i++) {
            assert_near(scene.frame.vx[i], 24 * move.x, 0.01);
            assert_near(scene.frame.stir[i], 0, 0.01);
        }
        release(&scene);
    }
}

static void a_stretched_surface_comes_to_the_density_and_place_of_a_fresh_one(void **state)
{
    (void)state;
    Scene carried, fresh;
    open_block(&carried, IDENTITY_ROW);
    open_block(&fresh, IDENTITY_ROW);
    for (int k = 0; k < 12; k++) {
        step(&carried, 1);
        assert_even(&carried.frame);
        knead(&carried.liquid);
        knead(&fresh.liquid);
    }
    step(&carried, 12);
    step(&fresh, 12);
    assert_near((double)carried.frame.count / fresh.frame.count, 1, 0.05);
    for (size_t i = 0; i < fresh.frame.count; i++) {
        Vec3 position = columns_get(fresh.frame.column, i);
        assert_below(frame_nearest_to(&carried.frame, position), 0.9 * SPACING);
    }
    release(&carried);
    release(&fresh);
}

static void swap_rows(Particles *liquid, size_t a, size_t b)
{
    float *xyz[3] = {liquid->x, liquid->y, liquid->z};
    Vec3 position = columns_get(xyz, a);
    columns_set(xyz, a, columns_get(xyz, b));
    columns_set(xyz, b, position);
    uint64_t id = liquid->id[a];
    liquid->id[a] = liquid->id[b];
    liquid->id[b] = id;
}

static void run_kneaded(Scene *scene, bool shuffled, bool restarted)
{
    *scene = (Scene){.input = liquid_settings()};
    scene->input.identity = IDENTITY_ID;
    scene->tank = liquid_tank(&scene->input, (Box){{0, 0, 0}, {40, 20, 12}});
    liquid_add_box(&scene->liquid, (Box){{0, 0, 0}, {14, 8, 12}}, 0.2F, 1);
    uint64_t seed = 4;
    for (int k = 0; k < 3; k++) {
        step(scene, 1);
        knead(&scene->liquid);
        for (size_t i = 0; shuffled && i < scene->liquid.count; i++) {
            swap_rows(&scene->liquid, i, (size_t)(random_unit(&seed) * scene->liquid.count));
        }
        if (restarted) {
            Bytes saved = {0};
            surface_save(scene->surface, &saved);
            surface_free(scene->surface);
            scene->surface =
                surface_create(&(SurfaceSettings){SPACING, 4, FIT_BAND}, &scene->input, 24, 0);
            surface_restore(scene->surface, &(ByteReader){saved.data, saved.size, false});
            bytes_free(&saved);
        }
    }
}

static void the_bits_depend_on_neither_row_order_threads_kernels_nor_restarts(void **state)
{
    (void)state;
    Scene plain, other;
    omp_set_num_threads(1);
    run_kneaded(&plain, false, false);
    assert_true(plain.frame.count > 4096);
    for (int trial = 0; trial < 3 + KERNEL_SET_COUNT; trial++) {
        omp_set_num_threads(trial == 2 ? 3 : 1);
        if (kernel_set_choose(trial < 3 ? NULL : kernel_set_name(trial - 3)) == STATUS_OK) {
            run_kneaded(&other, trial == 0, trial == 1);
            assert_true(frames_have_same_bits(&plain.frame, &other.frame));
            release(&other);
        }
    }
    assert_ok(kernel_set_choose(NULL));
    release(&plain);
}

static void repeated_and_recycled_ids_do_not_drag_the_surface(void **state)
{
    (void)state;
    Scene scene;
    open_block(&scene, IDENTITY_ID);
    scene.liquid.has_velocity = false;
    for (size_t i = 0; i < scene.liquid.count; i += 10) {
        scene.liquid.id[i] = 0;
    }
    step(&scene, 3);
    uint64_t named = surface_next_id(scene.surface);
    for (size_t i = 5; i < scene.liquid.count; i += 50) {
        scene.liquid.x[i] += 40;
    }
    step(&scene, 1);
    for (size_t i = 0; i < scene.frame.count; i++) {
        assert_true(scene.frame.vx[i] == 0);
        assert_true(scene.frame.id[i] >= named || scene.frame.x[i] < 6.5F);
    }
    assert_true(count_older(&scene.frame, named) > 0.9 * named);
    assert_true(scene.report.unlinked > 0);
    release(&scene);
}

static void keep_rows(Particles *liquid, Box hole)
{
    size_t kept = 0;
    for (size_t i = 0; i < liquid->count; i++) {
        Vec3 position = {liquid->x[i], liquid->y[i], liquid->z[i]};
        Box with = box_with(hole, position);
        if (vec3_length(vec3_sub(with.min, hole.min)) + vec3_length(vec3_sub(with.max, hole.max)) >
            0) {
            swap_rows(liquid, kept++, i);
        }
    }
    liquid->count = kept;
}

static void a_hollow_ball_of_liquid_has_no_inner_surface(void **state)
{
    (void)state;
    Scene scene = {.input = liquid_settings()};
    liquid_add_box(&scene.liquid, (Box){{0, 0, 0}, {12, 12, 12}}, 0.15F, 1);
    keep_rows(&scene.liquid, (Box){{2.5F, 2.5F, 2.5F}, {9.5F, 9.5F, 9.5F}});
    step(&scene, 3);
    assert_true(frame_nearest_to(&scene.frame, (Vec3){6, 6, 6}) > 6);
    assert_true(scene.frame.count > 6 * 144 / (SPACING * SPACING));
    release(&scene);
}

static void a_hollow_pool_has_no_underside_whichever_way_is_up(void **state)
{
    (void)state;
    static const int ups[] = {1, -1, 2, 3, -3};
    for (int trial = 0; trial < 5; trial++) {
        int up = ups[trial], axis = abs(up) - 1;
        Scene scene = {.input = liquid_settings()};
        scene.input.up = up;
        scene.input.hollow = trial % 2;
        scene.tank = liquid_tank(&scene.input, (Box){{-6, -6, -6}, {6, 6, 6}});
        float reach[3] = {6, 6, 6};
        reach[axis] = 1.5F;
        Vec3 corner = {reach[0], reach[1], reach[2]};
        liquid_add_box(&scene.liquid, (Box){vec3_scale(corner, -1), corner}, 0.15F, 1);
        step(&scene, 3);
        assert_true(scene.frame.count > 144 / (SPACING * SPACING));
        for (size_t i = 0; i < scene.frame.count; i++) {
            assert_near(scene.frame.column[axis][i], up > 0 ? 1.9 : -1.9, 0.2);
        }
        release(&scene);
    }
}

static void air_is_found_under_a_coated_ceiling_and_in_a_gap_at_a_wall(void **state)
{
    (void)state;
    Scene scene = {.input = liquid_settings()};
    scene.input.hollow = true;
    scene.tank = liquid_tank(&scene.input, (Box){{0, 0, 0}, {10, 20, 10}});
    liquid_add_box(&scene.liquid, (Box){{0, 7, 0}, {10, 10, 10}}, 0.15F, 1);
    liquid_add_box(&scene.liquid, (Box){{0, 19, 0}, {10, 20, 10}}, 0.15F, 2);
    liquid_add_box(&scene.liquid, (Box){{1.5F, 12, 2}, {5.5F, 17, 8}}, 0.15F, 3);
    step(&scene, 2);
    assert_below(frame_nearest_to(&scene.frame, (Vec3){8, 10.5F, 5}), 0.3);
    assert_below(frame_nearest_to(&scene.frame, (Vec3){8, 18.5F, 5}), 0.3);
    assert_below(frame_nearest_to(&scene.frame, (Vec3){1, 14.5F, 5}), 0.3);
    assert_true(frame_nearest_to(&scene.frame, (Vec3){5, 6.5F, 5}) > 3.5F);
    release(&scene);
}

static void a_sheet_one_particle_thick_keeps_both_sides(void **state)
{
    (void)state;
    Scene scene = {.input = liquid_settings()};
    liquid_add_box(&scene.liquid, (Box){{0, 0, 0}, {8, 0.5F, 8}}, 0.05F, 1);
    step(&scene, 20);
    assert_even(&scene.frame);
    for (int side = -1; side <= 1; side += 2) {
        assert_below(frame_nearest_to(&scene.frame, (Vec3){4, 0.25F + 0.75F * side, 4}), 0.25);
    }
    release(&scene);
}

static void blocks_that_meet_leave_no_surface_between_them(void **state)
{
    (void)state;
    Scene scene;
    open_block(&scene, IDENTITY_ROW);
    size_t first = scene.liquid.count;
    liquid_add_box(&scene.liquid, (Box){{8, 0, 0}, {12, 4, 4}}, 0.15F, 2);
    for (int k = 0; k < 4; k++) {
        step(&scene, 1);
        for (size_t i = first; i < scene.liquid.count; i++) {
            scene.liquid.x[i] -= 0.75F;
        }
    }
    step(&scene, 2);
    assert_true(frame_nearest_to(&scene.frame, (Vec3){5, 2, 2}) > 2);
    assert_even(&scene.frame);
    release(&scene);
}

static void liquid_may_appear_and_drain_and_strays_are_counted(void **state)
{
    (void)state;
    Scene scene = {.input = liquid_settings()};
    scene.input.identity = IDENTITY_ID;
    scene.input.drop_strays = true;
    step(&scene, 2);
    assert_int_equal(scene.frame.count, 0);
    liquid_add_box(&scene.liquid, (Box){{0, 0, 0}, {3, 3, 3}}, 0.1F, 1);
    step(&scene, 1);
    size_t one_block = scene.frame.count;
    liquid_add_box(&scene.liquid, (Box){{900, 0, 0}, {903, 3, 3}}, 0.1F, 1);
    liquid_add_particle(&scene.liquid, (Vec3){NAN, 0, 0});
    liquid_add_particle(&scene.liquid, (Vec3){0, -1e30F, 0});
    liquid_add_particle(&scene.liquid, (Vec3){20000, -20000, 20000});
    step(&scene, 1);
    assert_near((double)scene.frame.count / one_block, 2, 0.15);
    assert_int_equal(scene.report.strays, 3);
    assert_even(&scene.frame);
    scene.liquid.count = 0;
    step(&scene, 1);
    assert_int_equal(scene.frame.count, 0);
    release(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_resting_tank_is_flat_up_to_its_walls_and_keeps_its_points),
        cmocka_unit_test(a_fast_block_carries_its_points_by_ids_rows_or_velocities),
        cmocka_unit_test(a_stretched_surface_comes_to_the_density_and_place_of_a_fresh_one),
        cmocka_unit_test(the_bits_depend_on_neither_row_order_threads_kernels_nor_restarts),
        cmocka_unit_test(repeated_and_recycled_ids_do_not_drag_the_surface),
        cmocka_unit_test(a_hollow_ball_of_liquid_has_no_inner_surface),
        cmocka_unit_test(a_hollow_pool_has_no_underside_whichever_way_is_up),
        cmocka_unit_test(air_is_found_under_a_coated_ceiling_and_in_a_gap_at_a_wall),
        cmocka_unit_test(a_sheet_one_particle_thick_keeps_both_sides),
        cmocka_unit_test(blocks_that_meet_leave_no_surface_between_them),
        cmocka_unit_test(liquid_may_appear_and_drain_and_strays_are_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
