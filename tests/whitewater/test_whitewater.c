#include <stdlib.h>

#include "base/random.h"
#include "support/liquids.h"
#include "support/unit.h"
#include "whitewater/clear_bubbles.h"
#include "whitewater/contact.h"
#include "whitewater/whitewater.h"

/* In cells, so that the tempo is 8 a second. */
static const float gravity = 64;
static const WhitewaterSettings usual = {
    true, 1, {1, 1, 1, 1}, .life = 3, .size = 1, .gravity = 64, .seed = 1};

typedef struct {
    ParticleSettings input;
    Particles liquid;
    Solids *tank;
    Whitewater *white;
    int frame;
} Scene;

static const WhitePoints *step(Scene *scene)
{
    whitewater_advance(scene->white, ++scene->frame, &scene->liquid, scene->tank);
    return &scene->white->points;
}

/* A pool 16 cells wide, in a tank if `has_tank`, after one frame. */
static void start(Scene *scene, float depth, bool has_tank, double fps)
{
    *scene = (Scene){.input = liquid_settings()};
    liquid_add_box(&scene->liquid, (Box){{0, 0, 0}, {16, depth, 16}}, 0.1F, 1);
    scene->tank = has_tank ? liquid_tank(&scene->input, (Box){{0, 0, 0}, {16, 60, 16}}) : NULL;
    scene->white = whitewater_create(&usual, &scene->input, 0.25, fps);
    step(scene);
}

static void stop(Scene *scene)
{
    whitewater_free(scene->white);
    solids_free(scene->tank);
    particles_free(&scene->liquid);
}

static void release(Scene *scene, WhitewaterKind kind, Vec3 position, Vec3 velocity)
{
    WhitePoints *points = &scene->white->points;
    size_t row = scene->white->free_count++;
    white_points_resize(points, row + 1);
    white_points_set(points, row,
                     &(WhitePoint){row, position, velocity, .life = 3, .full_radius = 0.036F,
                                   .kind = (uint8_t)kind});
}

static WhitePoint first_of(const WhitePoints *points)
{
    return (WhitePoint){.position = columns_get(points->position, 0),
                        .velocity = columns_get(points->velocity, 0),
                        .impact = points->impact[0],
                        .kind = points->kind[0]};
}

static void assert_at(Vec3 found, Vec3 expected, double tolerance)
{
    assert_below(vec3_length(vec3_sub(found, expected)), tolerance);
}

static void grid_every_bin(Whitewater *white)
{
    for (uint32_t bin = 0; bin < white->grid.bins.index.count; bin++) {
        liquid_grid_want(&white->grid, bin);
    }
    liquid_grid_extend(&white->grid, &white->motion, NULL);
}

static void the_grid_holds_a_linear_flow_and_the_surface(void **state)
{
    Scene scene;
    start(&scene, 12, false, 24);
    for (size_t i = 0; i < scene.liquid.count; i++) {
        scene.liquid.x[i] += 0.02F * (scene.liquid.z[i] - 8);
    }
    WhiteScene seen = whitewater_observe(scene.white, 2, &scene.liquid, NULL);
    grid_every_bin(scene.white);
    uint64_t seed = 1;
    for (int k = 0; k < 200; k++) {
        float x = 4 + 8 * random_unit(&seed), y = 4 + 4 * random_unit(&seed),
              z = 4 + 8 * random_unit(&seed);
        Vec3 inside = {x, y, z}, level = {x, 12, z};
        Liquid liquid = grid_liquid(seen.grid, grid_place(seen.grid, inside), inside);
        assert_at(liquid.velocity, (Vec3){24 * 0.02F * (z - 8), 0, 0}, 0.03);
        assert_near(liquid.fill, 1, 1e-4);
        liquid = grid_liquid(seen.grid, grid_place(seen.grid, level), level);
        assert_near(liquid.fill, FLIGHT_SURFACE, 0.12);
        assert_at(vec3_unit(liquid.inward, level), (Vec3){0, -1, 0}, 0.1);
    }
    stop(&scene);
}

/* One particle a cell, with any axis up. */
static void thinned_liquid_is_full_away_from_the_air(void **state)
{
    for (int up = -3; up <= 3; up += up == -1 ? 2 : 1) {
        ParticleSettings input = liquid_settings();
        input.up = up;
        Particles liquid = {0};
        for (int k = 0; k < 1000; k++) {
            int x = k % 10, y = k / 10 % 10, z = k / 100;
            liquid_add_particle(&liquid, (Vec3){x - 2.5F, y + 1.5F, z + 0.5F});
        }
        Whitewater *white = whitewater_create(&usual, &input, 0.25, 24);
        const LiquidGrid *grid = whitewater_observe(white, 1, &liquid, NULL).grid;
        grid_every_bin(white);
        for (int k = 0; k < 11 * 11 * 11; k++) {
            int x = k % 11 - 5, y = k / 11 % 11 - 5, z = k / 121 - 5;
            Vec3 corner = {x + 2.0F, y + 6.0F, z + 5.0F};
            float fill = grid_liquid(grid, grid_place(grid, corner), corner).fill;
            assert_int_equal(fill == 1, abs(x) < 4 && abs(y) < 4 && abs(z) < 4);
        }
        whitewater_free(white);
        particles_free(&liquid);
    }
}

static void deep_liquid_is_gridded_only_where_whitewater_goes(void **state)
{
    Scene scene;
    start(&scene, 32, true, 24);
    const Vec3 from = {7.9F, 6, 6}, to = {8.4F, 6, 6};
    release(&scene, KIND_BUBBLE, from, (Vec3){12, 0, 0});
    liquid_shift(&scene.liquid, (Vec3){0, 0, 0.01F});
    const WhiteScene seen = whitewater_observe(scene.white, 2, &scene.liquid, scene.tank);
    LiquidGrid *grid = &scene.white->grid;
    assert_true(2 * grid->block_count < grid->bins.index.count);
    flight_foresee(&seen, &scene.white->points);
    liquid_grid_extend(grid, seen.motion, scene.tank);
    assert_int_equal(grid->block_count, grid->shallow_count + 1);
    assert_int_equal(grid_place(grid, from).block, ID_MAP_ABSENT);
    Liquid liquid = grid_liquid(grid, grid_place(grid, to), to);
    assert_at(liquid.velocity, (Vec3){0, 0, 24 * 0.01F}, 1e-4);
    assert_near(liquid.fill, 1, 1e-6);
    stop(&scene);
}

/* The ids count up, or are turned about, in each of the two frames. */
static void steps_follow_ids_in_any_order_and_through_a_checkpoint(void **state)
{
    enum {
        COUNT = 50
    };
    ParticleSettings input = liquid_settings();
    input.identity = IDENTITY_ID;
    for (unsigned orders = 0; orders < 4; orders++) {
        Particles liquid = {0};
        Bytes saved = {0};
        particles_resize(&liquid, COUNT, false, true);
        for (unsigned frame = 0; frame < 2; frame++) {
            for (unsigned row = 0; row < COUNT; row++) {
                unsigned which = (orders >> frame & 1 ? COUNT - 1 - row : row) + frame;
                liquid.id[row] = 1000 + which;
                liquid.x[row] = liquid.z[row] = (float)which;
                liquid.y[row] = 0.125F * (float)(which * frame);
            }
            Motion motion = {0};
            if (frame == 1) {
                motion_restore(&motion, IDENTITY_ID,
                               &(ByteReader){.data = saved.data, .size = saved.size});
            }
            motion_take(&motion, &liquid, &input, 8);
            for (size_t row = 0; row < COUNT; row++) {
                Vec3 velocity = motion_mover(&motion, row).velocity;
                if (frame == 0 || liquid.id[row] == 1000 + COUNT) {
                    assert_true(isnan(velocity.x));
                } else {
                    assert_at(velocity, (Vec3){0, liquid.x[row], 0}, 1e-5);
                }
            }
            motion_keep(&motion);
            motion_save(&motion, &saved);
            motion_free(&motion);
        }
        bytes_free(&saved);
        particles_free(&liquid);
    }
}

static void still_evenly_moving_and_falling_liquid_give_none(void **state)
{
    for (int motion = 0; motion < 3; motion++) {
        Scene scene;
        start(&scene, 4, motion == 0, 24);
        for (int frame = 1; frame < 24; frame++) {
            Vec3 moves[] = {{0, 0, 0}, {1.7F, 0.3F, -0.9F}, {0, -gravity * (float)frame / 576, 0}};
            liquid_shift(&scene.liquid, moves[motion]);
            assert_int_equal(step(&scene)->count, 0);
        }
        stop(&scene);
    }
}

static void spray_flies_on_a_parabola_and_lands_once_as_foam(void **state)
{
    for (int fps = 24; fps < 200; fps *= 2) {
        Scene scene;
        start(&scene, 4, true, fps);
        const Vec3 from = {3, 8, 4}, thrown = {8, 30, 5};
        release(&scene, KIND_SPRAY, from, thrown);
        float landing = (thrown.y + sqrtf(thrown.y * thrown.y + 2 * gravity * 4)) / gravity;
        int impacts = 0;
        for (int frame = 1; frame < 2 * fps; frame++) {
            WhitePoint point = first_of(step(&scene));
            float time = (float)frame / (float)fps;
            if (time < landing - 0.01F) {
                assert_int_equal(point.kind, KIND_SPRAY);
                assert_at(point.position,
                          vec3_step(vec3_step(from, thrown, time), (Vec3){0, -gravity, 0},
                                    time * time / 2),
                          1e-3);
            } else if (time > landing + 0.5F) {
                assert_int_equal(point.kind, KIND_FOAM);
                assert_near(point.position.y, 4.1, 0.25);
            }
            if (point.impact > 0) {
                assert_near(point.impact, gravity * time - thrown.y, 1);
                impacts++;
            }
        }
        assert_int_equal(impacts, 1);
        stop(&scene);
    }
}

static void bubbles_rise_at_their_terminal_speed_and_become_foam(void **state)
{
    for (int fps = 24; fps < 100; fps *= 2) {
        Scene scene;
        start(&scene, 12, true, fps);
        release(&scene, KIND_BUBBLE, (Vec3){8, 2, 8}, (Vec3){0, 0, 0});
        float terminal = FLIGHT_RISE * sqrtf(gravity), before = 0;
        for (int frame = 1; frame < 2.9 * fps; frame++) {
            WhitePoint point = first_of(step(&scene));
            if (frame > fps / 2 && frame < fps) {
                assert_at(point.velocity, (Vec3){0, terminal, 0}, 0.01 * terminal);
                assert_near((point.position.y - before) * (float)fps, terminal, 0.01 * terminal);
            }
            before = point.position.y;
        }
        assert_int_equal(scene.white->points.kind[0], KIND_FOAM);
        stop(&scene);
    }
}

static void fast_spray_stays_in_the_tank_and_fades_out(void **state)
{
    Scene scene;
    start(&scene, 2, true, 24);
    uint64_t seed = 2;
    for (int k = 0; k < 300; k++) {
        float x = random_unit(&seed) - 0.5F, y = random_unit(&seed), z = random_unit(&seed) - 0.5F;
        release(&scene, KIND_SPRAY, (Vec3){8, 10, 8}, (Vec3){300 * x, 60 * y, 300 * z});
    }
    for (int frame = 1; frame < 72; frame++) {
        const WhitePoints *points = step(&scene);
        assert_int_equal(points->count, 300);
        for (size_t i = 0; i < points->count; i++) {
            assert_below(0, solids_nearest(scene.tank, columns_get(points->position, i), 1, NULL));
            assert_below(points->radius[i], frame < 70 ? 0.0361 : 0.004);
        }
    }
    step(&scene);
    assert_int_equal(step(&scene)->count, 0);
    stop(&scene);
}

static void droplets_keep_their_parents_volume_centre_and_ids(void **state)
{
    Scene scene;
    start(&scene, 4, true, 24);
    size_t lone = scene.liquid.count;
    liquid_add_particle(&scene.liquid, (Vec3){5, 20, 8});
    step(&scene);
    uint64_t first_id = 0;
    for (int frame = 1; frame < 16; frame++) {
        scene.liquid.x[lone] += 0.4F;
        scene.liquid.y[lone] -= 0.1F * (float)frame;
        const WhitePoints *points = step(&scene);
        assert_int_equal(points->count, droplets_each(&usual));
        first_id = frame == 1 ? points->id[0] : first_id;
        double volume = 0;
        Vec3 moment = {0, 0, 0};
        for (size_t i = 0; i < points->count; i++) {
            float own = (float)(4 * M_PI / 3 * pow(points->radius[i], 3));
            volume += own;
            moment = vec3_step(moment, columns_get(points->position, i), own);
            assert_true(points->kind[i] == KIND_DROPLET && points->id[i] == first_id + i);
        }
        assert_near(volume, 0.125, 0.001 * 0.125);
        assert_at(vec3_scale(moment, 1 / (float)volume),
                  (Vec3){scene.liquid.x[lone], scene.liquid.y[lone], 8}, 1e-3);
    }
    scene.liquid.count--;
    size_t landings = 0;
    for (int frame = 0; frame < 24; frame++) {
        const WhitePoints *points = step(&scene);
        for (size_t i = 0; i < points->count; i++) {
            landings += points->impact[i] > 0;
        }
    }
    assert_int_equal(landings, droplets_each(&usual));
    assert_int_equal(scene.white->points.count, 0);
    stop(&scene);
}

static void foam_gathers_into_lace(void **state)
{
    Scene scene;
    start(&scene, 4, true, 24);
    uint64_t seed = 3;
    for (int k = 0; k < 20000; k++) {
        float x = 16 * random_unit(&seed), z = 16 * random_unit(&seed);
        release(&scene, KIND_FOAM, (Vec3){x, 4, z}, (Vec3){0, 0, 0});
    }
    double covered[2];
    for (int k = 0; k < 2; k++) {
        bool has_foam[64][64] = {0};
        const WhitePoints *points = step(&scene);
        covered[k] = 0;
        for (size_t i = 0; i < points->count; i++) {
            bool *patch =
                &has_foam[(int)(4 * points->position[0][i])][(int)(4 * points->position[2][i])];
            covered[k] += *patch ? 0 : 1.0 / (64 * 64);
            *patch = true;
        }
        for (int frame = 0; frame < 40; frame++) {
            step(&scene);
        }
    }
    assert_below(0.95, covered[0]);
    assert_near(covered[1], 0.4, 0.2);
    stop(&scene);
}

static void a_landing_strikes_the_surface_under_it_alone(void **state)
{
    SurfaceFrame sheet = {0};
    sheet_make(&sheet, 12, 12, 0.25F, 0, 0);
    WhitePoints points = {0};
    white_points_resize(&points, 2);
    white_points_set(&points, 0,
                     &(WhitePoint){.position = {4, 0, 6}, .radius = 0.25F, .impact = 20});
    white_points_set(&points, 1, &(WhitePoint){.position = {9, 0.3F, 6}, .radius = 0.25F});
    Contact contact;
    contact_init(&contact);
    contact_find(&contact, &sheet, &points, 0.25F);
    for (size_t i = 0; i < sheet.count; i++) {
        Vec3 d = vec3_sub(columns_get(sheet.column, i), (Vec3){4, 0, 6});
        assert_near(contact.splash[i], 5 * pow(fmax(1 - vec3_dot(d, d), 0), 3), 1e-4);
        assert_false(contact.hidden[i]);
    }
    contact_free(&contact);
    white_points_free(&points);
    surface_frame_free(&sheet);
}

/* With no gravity, du/dt = −u² / L for the speed u through the air. */
static void the_air_slows_weightless_spray_to_the_wind(void **state)
{
    Scene scene;
    start(&scene, 4, false, 96);
    scene.white->settings.gravity = 0;
    scene.white->settings.wind = (OptionalVector){true, {10, 0, 0}};
    release(&scene, KIND_SPRAY, (Vec3){0, 20, 0}, (Vec3){10, 0, 60});
    const float stopping = AIR_STOPPING_RADII * 0.036F;
    for (int frame = 1; frame <= 96; frame++) {
        WhitePoint point = first_of(step(&scene));
        float time = (float)frame / 96, slowed = 1 + 60 * time / stopping;
        assert_at(point.velocity, (Vec3){10, 0, 60 / slowed}, 0.01);
        assert_at(point.position, (Vec3){10 * time, 20, stopping * logf(slowed)}, 0.25);
    }
    stop(&scene);
}

static void a_clear_bubble_rises_whole_and_comes_to_sit_at_the_rim(void **state)
{
    Scene scene;
    start(&scene, 6, true, 48);
    WhitewaterSettings *settings = &scene.white->settings;
    settings->clear = 1;
    settings->of_kind[KIND_FOAM] = 0;
    release(&scene, KIND_BUBBLE, (Vec3){4, 2, 8}, (Vec3){0, 0, 0});
    scene.white->points.full_radius[0] = 0.3F;
    for (int frame = 1; frame < 140; frame++) {
        assert_int_equal(step(&scene)->count, 1);
        assert_near(scene.white->points.radius[0], 0.3F, 0);
    }
    clear_bubbles_name(settings, &scene.white->points);
    assert_int_equal(first_of(&scene.white->points).kind, KIND_BUBBLE);
    assert_at(first_of(&scene.white->points).position, (Vec3){0.3F, 6, 8}, 0.4);
    assert_near(first_of(&scene.white->points).position.x, 0.3, 0.03);
    stop(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_grid_holds_a_linear_flow_and_the_surface),
        cmocka_unit_test(thinned_liquid_is_full_away_from_the_air),
        cmocka_unit_test(deep_liquid_is_gridded_only_where_whitewater_goes),
        cmocka_unit_test(steps_follow_ids_in_any_order_and_through_a_checkpoint),
        cmocka_unit_test(still_evenly_moving_and_falling_liquid_give_none),
        cmocka_unit_test(spray_flies_on_a_parabola_and_lands_once_as_foam),
        cmocka_unit_test(bubbles_rise_at_their_terminal_speed_and_become_foam),
        cmocka_unit_test(fast_spray_stays_in_the_tank_and_fades_out),
        cmocka_unit_test(droplets_keep_their_parents_volume_centre_and_ids),
        cmocka_unit_test(foam_gathers_into_lace),
        cmocka_unit_test(the_air_slows_weightless_spray_to_the_wind),
        cmocka_unit_test(a_clear_bubble_rises_whole_and_comes_to_sit_at_the_rim),
        cmocka_unit_test(a_landing_strikes_the_surface_under_it_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
