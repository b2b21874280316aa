#include "solids/obstacle.h"
#include "support/liquids.h"
#include "support/unit.h"
#include "waves/schedule.h"
#include "waves/waves.h"

#define SPACING 0.25F
/* A height at which no wave here slumps, so that they follow linear theory. */
#define GENTLE 0.25F

/* Waves that are neither seeded, damped nor clamped. */
static const WaveSettings free_waves = {
    .speed = 6, .wavelength = 2, .octaves = 1, .max_height = 1e4, .ramp = 0.25, .pace = 1};
/* The same, with next to no spring. */
static const WaveSettings long_waves = {
    .speed = 6, .wavelength = 1000, .octaves = 1, .max_height = 1e4, .ramp = 0.25, .pace = 1};

typedef struct {
    SurfaceFrame sheet;
    ParticleSettings input;
    Solids *tank;
    WaveState start;
    Waves *waves;
    int frame;
} Pond;

static void pond_open(Pond *pond, float length, float width, float jitter)
{
    *pond = (Pond){.input = liquid_settings()};
    sheet_make(&pond->sheet, length, width, SPACING, jitter, 0);
    pond->tank = liquid_tank(&pond->input, (Box){{0, -50, 0}, {length, 50, width}});
    wave_state_resize(&pond->start, pond->sheet.count);
}

static const float *pond_run(Pond *pond, const WaveSettings *settings, double fps, int frames)
{
    if (!pond->waves) {
        pond->waves = waves_create(settings, SPACING, fps);
        waves_resume(pond->waves, pond->sheet.id, &pond->start);
    }
    for (int k = 0; k < frames; k++) {
        waves_advance(pond->waves, &pond->sheet, ++pond->frame,
                      &(WaveSurroundings){.solids = pond->tank});
    }
    return waves_state(pond->waves)->height;
}

static void pond_close(Pond *pond)
{
    surface_frame_free(&pond->sheet);
    solids_free(pond->tank);
    wave_state_free(&pond->start);
    waves_free(pond->waves);
}

static double rms(const float *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i] * values[i];
    }
    return sqrt(sum / (double)count);
}

/* One short step from rest leaves a rate of speed² dt Δh. */
static void check_laplacian(float jitter, float xx, float xz, float zz, double tolerance)
{
    Pond pond;
    pond_open(&pond, 6, 6, jitter);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        float x = pond.sheet.x[i] - 3, z = pond.sheet.z[i] - 3;
        pond.start.height[i] = xx * x * x + xz * x * z + zz * z * z + 5 * x - 3 * z + 2;
    }
    pond_run(&pond, &long_waves, 3600, 1);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        if (fabsf(pond.sheet.x[i] - 3) < 2 && fabsf(pond.sheet.z[i] - 3) < 2) {
            assert_near(100 * waves_state(pond.waves)->rate[i], 2 * (xx + zz), tolerance);
        }
    }
    pond_close(&pond);
}

static void the_laplacian_of_a_quadratic_is_its_trace(void **state)
{
    (void)state;
    check_laplacian(0, 1, 0, 1, 0.02);
    check_laplacian(0, 2, 0.7F, -0.5F, 0.1);
    check_laplacian(0.08F, 1, 0, 1, 0.15);
    check_laplacian(0.08F, 0, 0, 0, 0.05);
}

static void a_plane_wave_moves_at_its_speed(void **state)
{
    (void)state;
    const float k = (float)M_PI; /* 8 spacings long */
    Pond pond;
    pond_open(&pond, 24, 3, 0.1F);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        pond.start.height[i] = GENTLE * cosf(k * pond.sheet.x[i]);
        pond.start.rate[i] = GENTLE * 6 * k * sinf(k * pond.sheet.x[i]);
    }
    const float *height = pond_run(&pond, &free_waves, 24, 24);
    double along = 0, across = 0;
    for (size_t i = 0; i < pond.sheet.count; i++) {
        if (fabsf(pond.sheet.x[i] - 12) < 4) {
            along += height[i] * cosf(k * (pond.sheet.x[i] - 6));
            across += height[i] * sinf(k * (pond.sheet.x[i] - 6));
        }
    }
    assert_near(6 + atan2(across, along) / k, 6, 0.05 * 6);
    pond_close(&pond);
}

static void a_pulse_comes_back_from_a_wall_the_same_way_up(void **state)
{
    (void)state;
    Pond pond;
    pond_open(&pond, 12, 3, 0.1F);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        float x = pond.sheet.x[i] - 9;
        pond.start.height[i] = GENTLE * expf(-x * x);
        pond.start.rate[i] = GENTLE * 6 * 2 * x * expf(-x * x);
    }
    const float *height = pond_run(&pond, &long_waves, 24, 32);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        float x = pond.sheet.x[i] - 7;
        assert_near(height[i] / GENTLE, expf(-x * x), 0.12);
    }
    pond_close(&pond);
}

static void a_round_pool_rings_at_its_own_frequency(void **state)
{
    (void)state;
    Obstacle pool = {.shape = SHAPE_CYLINDER, .from = {6, -5, 6}, .to = {6, 5, 6}, .radius = 5};
    pool.container = true;
    ObstacleList obstacles = {&pool, 1};
    Pond pond;
    pond_open(&pond, 12, 12, 0.1F);
    solids_free(pond.tank);
    assert_ok(solids_open(&pond.tank, NULL, &obstacles, &pond.input.space, 2));
    assert_ok(solids_pose(pond.tank, 1));
    size_t count = 0;
    for (size_t i = 0; i < pond.sheet.count; i++) {
        float radius = hypotf(pond.sheet.x[i] - 6, pond.sheet.z[i] - 6);
        if (radius < 5 - 0.1F * SPACING) {
            columns_set(pond.sheet.column, count, columns_get(pond.sheet.column, i));
            /* The second mode of a round pool, whose slope is zero at the wall. */
            pond.start.height[count++] = (float)j0(7.0156 * radius / 5);
        }
    }
    pond.sheet.count = pond.start.count = count;
    double period = 2 * M_PI * 5 / (7.0156 * 6);
    const float *height = pond_run(&pond, &long_waves, 24 / period, 36);
    for (size_t i = 0; i < count; i++) {
        assert_near(height[i], -pond.start.height[i], 0.08);
    }
    pond_close(&pond);
}

static void a_crest_that_leans_over_a_wall_stays_out_of_it(void **state)
{
    (void)state;
    Pond pond;
    pond_open(&pond, 3, 3, 0.1F);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        columns_set(pond.sheet.column + NX, i, (Vec3){0.6F, 0.8F, 0});
        pond.start.height[i] = 1;
    }
    const float *height = pond_run(&pond, &long_waves, 24, 1);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        assert_below(pond.sheet.x[i] + 0.6F * height[i], 3);
        assert_true(pond.sheet.x[i] > 2.3F || height[i] > 0.99F);
    }
    pond_close(&pond);
}

static void the_shortest_waves_are_stable_for_1000_steps(void **state)
{
    (void)state;
    /* Each speed is just within what one substep a frame allows at its diffusion. */
    static const double speeds[] = {3.94, 3.39, 2.92}, diffusions[] = {0, 0.5, 1};
    for (int trial = 0; trial < 3; trial++) {
        WaveSettings settings = free_waves;
        settings.speed = speeds[trial];
        settings.diffusion = diffusions[trial];
        assert_int_equal(wave_schedule(&settings, SPACING, 24).substeps, 1);
        Pond pond;
        pond_open(&pond, 5, 5, 0.15F);
        for (size_t i = 0; i < pond.sheet.count; i++) {
            pond.start.height[i] = cosf((float)M_PI * pond.sheet.x[i] / SPACING);
        }
        const float *height = pond_run(&pond, &settings, 24, 1000);
        assert_below(rms(height, pond.sheet.count), 1.5 * rms(pond.start.height, pond.sheet.count));
        pond_close(&pond);
    }
}

static void waves_halve_in_their_half_life(void **state)
{
    (void)state;
    WaveSettings settings = free_waves;
    settings.half_life = 0.5;
    double strength[2];
    for (int damped = 0; damped < 2; damped++) {
        Pond pond;
        pond_open(&pond, 6, 3, 0);
        for (size_t i = 0; i < pond.sheet.count; i++) {
            pond.start.height[i] = cosf((float)M_PI * pond.sheet.x[i] / 3);
        }
        const float *height = pond_run(&pond, damped ? &settings : &free_waves, 24, 24);
        strength[damped] = rms(height, pond.sheet.count);
        pond_close(&pond);
    }
    assert_near(strength[1] / strength[0], 0.25, 0.005);
}

static const WaveSettings seeded_waves = {.speed = 6,
                                          .wavelength = 2,
                                          .octaves = 3,
                                          .strength = 0.2,
                                          .max_height = 0.05,
                                          .half_life = 1,
                                          .ramp = 0.25,
                                          .diffusion = 0.5,
                                          .curvature = {0.01, 0.04},
                                          .stir = {0.1, 0.5},
                                          .pace = 1};

static void a_curved_spot_sends_out_waves_only_if_it_is_stirred(void **state)
{
    (void)state;
    for (int stirred = 0; stirred < 2; stirred++) {
        Pond pond;
        pond_open(&pond, 8, 8, 0.1F);
        for (size_t i = 0; i < pond.sheet.count; i++) {
            pond.sheet.curvature[i] = hypotf(pond.sheet.x[i] - 4, pond.sheet.z[i] - 4) < 1 ? -1 : 0;
            pond.sheet.stir[i] = (float)stirred;
        }
        const float *height = pond_run(&pond, &seeded_waves, 24, 24);
        float far = 0, most = 0;
        for (size_t i = 0; i < pond.sheet.count; i++) {
            far = pond.sheet.x[i] < 1.5F ? float_max(far, fabsf(height[i])) : far;
            most = float_max(most, fabsf(height[i]));
        }
        assert_true(stirred ? far > 0.01F && most == 0.05F : most == 0);
        pond_close(&pond);
    }
}

static void a_lone_drop_does_not_pulse(void **state)
{
    (void)state;
    WaveSettings settings = seeded_waves;
    settings.stir[0] = settings.stir[1] = 0;
    ParticleSettings input = liquid_settings();
    Surface *surface = surface_create(&(SurfaceSettings){SPACING, 4, FIT_BAND}, &input, 24, 0);
    Waves *waves = waves_create(&settings, SPACING, 24);
    Particles drop = {0};
    SurfaceFrame frame = {0};
    SurfaceReport report = {0};
    liquid_add_particle(&drop, (Vec3){0.3F, 0.1F, 0.2F});
    for (int k = 1; k <= 48; k++) {
        liquid_shift(&drop, (Vec3){0.21F, -0.07F * k, 0});
        surface_step(surface, &drop, NULL, &frame, &report);
        waves_advance(waves, &frame, k, &(WaveSurroundings){0});
        assert_true(frame.count > 80);
        assert_below(rms(waves_state(waves)->height, frame.count), 0.01 * SPACING);
    }
    assert_near(rms(waves_state(waves)->amplitude, frame.count), settings.strength, 1e-6);
    surface_free(surface);
    waves_free(waves);
    particles_free(&drop);
    surface_frame_free(&frame);
}

static void new_points_take_their_neighbours_waves(void **state)
{
    (void)state;
    Pond pond;
    pond_open(&pond, 6, 6, 0.1F);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        pond.start.height[i] = GENTLE * cosf(pond.sheet.x[i] * (float)M_PI / 3);
    }
    pond_run(&pond, &free_waves, 1e4, 0);
    for (size_t i = 0; i < pond.sheet.count; i += 9) {
        pond.sheet.id[i] += 1000000;
    }
    const float *height = pond_run(&pond, &free_waves, 1e4, 1);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        assert_near(height[i], pond.start.height[i], GENTLE * (i % 9 == 0 ? 0.13 : 0.001));
    }
    pond_close(&pond);
}

static void a_step_slumps_and_keeps_its_mean(void **state)
{
    (void)state;
    Pond pond;
    pond_open(&pond, 6, 3, 0.1F);
    for (size_t i = 0; i < pond.sheet.count; i++) {
        pond.start.height[i] = pond.sheet.x[i] < 3 ? -0.4F : 0.4F;
    }
    const float *height = pond_run(&pond, &free_waves, 1e4, 1);
    double change = 0;
    for (size_t i = 0; i < pond.sheet.count; i++) {
        change += (height[i] - pond.start.height[i]) / (double)pond.sheet.count;
        if (fabsf(pond.sheet.x[i] - 3) > 1) {
            assert_near(height[i], pond.start.height[i], 1e-4);
        }
        for (size_t j = 0; j < i; j++) {
            float apart =
                hypotf(pond.sheet.x[i] - pond.sheet.x[j], pond.sheet.z[i] - pond.sheet.z[j]);
            assert_below(fabsf(height[i] - height[j]), 1.5F * apart);
        }
    }
    assert_near(change, 0, 0.002);
    pond_close(&pond);
}

static void octaves_shorter_than_four_spacings_are_dropped(void **state)
{
    (void)state;
    WaveSchedule schedule = wave_schedule(&seeded_waves, 0.25, 24);
    assert_int_equal(schedule.octaves, 2);
    assert_near(wave_seed(&schedule, 1.0 / 6), -1 + 0.5, 1e-9);
    assert_int_equal(wave_schedule(&seeded_waves, 0.01, 24).octaves, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_laplacian_of_a_quadratic_is_its_trace),
        cmocka_unit_test(a_plane_wave_moves_at_its_speed),
        cmocka_unit_test(a_pulse_comes_back_from_a_wall_the_same_way_up),
        cmocka_unit_test(a_round_pool_rings_at_its_own_frequency),
        cmocka_unit_test(a_crest_that_leans_over_a_wall_stays_out_of_it),
        cmocka_unit_test(the_shortest_waves_are_stable_for_1000_steps),
        cmocka_unit_test(waves_halve_in_their_half_life),
        cmocka_unit_test(a_curved_spot_sends_out_waves_only_if_it_is_stirred),
        cmocka_unit_test(a_lone_drop_does_not_pulse),
        cmocka_unit_test(new_points_take_their_neighbours_waves),
        cmocka_unit_test(a_step_slumps_and_keeps_its_mean),
        cmocka_unit_test(octaves_shorter_than_four_spacings_are_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
