/* Water's waves against linear theory, on the points that the surface makes of a pool. */
#include <stdlib.h>

#include "support/liquids.h"
#include "support/unit.h"
#include "waves/schedule.h"
#include "waves/waves.h"

#define SPACING 0.25F
#define FPS 24
/* Cells a second squared: what the speed and the wavelength below come to with no tension. */
#define GRAVITY (2 * M_PI * 6 * 6 / 2.4)

static const WaveSettings free_waves = {.speed = 6,
                                        .wavelength = 2.4,
                                        .octaves = 1,
                                        .max_height = 1e4,
                                        .ramp = 0.25,
                                        .dispersion = DISPERSION_WATER,
                                        .pace = 1,
                                        .impacts = 1};

typedef struct {
    ParticleSettings input;
    Solids *tank;
    Particles liquid;
    Surface *surface;
    SurfaceFrame points;
    WaveState start;
    Waves *waves;
    int frame;
} Pool;

static void pool_step_surface(Pool *pool)
{
    surface_step(pool->surface, &pool->liquid, pool->tank, &pool->points, &(SurfaceReport){0});
}

static void pool_settle(Pool *pool)
{
    pool->surface =
        surface_create(&(SurfaceSettings){SPACING, 4, FIT_VOLUME}, &pool->input, FPS, 0);
    for (int k = 0; k < 6; k++) {
        pool_step_surface(pool);
    }
    wave_state_resize(&pool->start, pool->points.count);
}

/* Its level is y = 0. */
static void pool_open(Pool *pool, float length, float width, bool has_tank)
{
    *pool = (Pool){.input = liquid_settings()};
    if (has_tank) {
        pool->tank = liquid_tank(&pool->input, (Box){{0, -2, 0}, {length, 5, width}});
    }
    liquid_add_box(&pool->liquid, (Box){{0, -2, 0}, {length, 0, width}}, 0.15F, 1);
    pool_settle(pool);
}

static void pool_start(Pool *pool, const WaveSettings *settings)
{
    waves_free(pool->waves);
    pool->waves = waves_create(settings, SPACING, FPS);
    waves_resume(pool->waves, pool->points.id, &pool->start);
    pool->frame = 0;
}

static const WaveState *pool_step_waves(Pool *pool, const float *head)
{
    waves_advance(pool->waves, &pool->points, ++pool->frame,
                  &(WaveSurroundings){.solids = pool->tank, .splash = head});
    return waves_state(pool->waves);
}

static void pool_close(Pool *pool)
{
    waves_free(pool->waves);
    wave_state_free(&pool->start);
    surface_frame_free(&pool->points);
    surface_free(pool->surface);
    particles_free(&pool->liquid);
    solids_free(pool->tank);
}

/* With tension, gravity is less, so that crests of the set wavelength keep the set speed. */
static double frequency_of(double k, double capillary_wavelength)
{
    double ratio = capillary_wavelength / (2 * M_PI);
    double gravity = GRAVITY / (1 + pow(capillary_wavelength / free_waves.wavelength, 2));
    return sqrt(gravity * k * (1 + ratio * ratio * k * k));
}

/* Any sinusoid has a(n − 1) + a(n + 1) = 2 cos(ω dt) a(n). */
static double measure_standing_wave(Pool *pool, const WaveSettings *settings, double k)
{
    enum {
        FRAMES = 40
    };
    for (size_t i = 0; i < pool->points.count; i++) {
        pool->start.height[i] = (float)cos(k * pool->points.x[i]);
    }
    pool_start(pool, settings);
    double mode[FRAMES] = {0}, sides = 0, middles = 0;
    for (int n = 0; n < FRAMES; n++) {
        const float *height = pool_step_waves(pool, NULL)->height;
        for (size_t i = 0; i < pool->points.count; i++) {
            mode[n] += height[i] * pool->start.height[i];
        }
    }
    for (int n = 1; n + 1 < FRAMES; n++) {
        sides += (mode[n - 1] + mode[n + 1]) * mode[n];
        middles += 2 * mode[n] * mode[n];
    }
    return acos(sides / middles) * FPS;
}

static void standing_waves_have_the_frequencies_of_water(void **state)
{
    (void)state;
    static const double spacings[] = {4, 8, 16, 24}, capillary_wavelengths[] = {0, 0.17, 1.5};
    Pool pool;
    pool_open(&pool, 12, 5, true);
    for (int trial = 0; trial < 12; trial++) {
        WaveSettings settings = free_waves;
        settings.capillary_wavelength = capillary_wavelengths[trial / 4];
        double k = 2 * M_PI / (spacings[trial % 4] * SPACING);
        double measured = measure_standing_wave(&pool, &settings, k);
        double exact = frequency_of(k, settings.capillary_wavelength);
        assert_near(measured / exact, 1, 0.03);
    }
    pool_close(&pool);
}

static void a_packet_moves_at_half_the_speed_of_its_crests(void **state)
{
    (void)state;
    const double k = 2 * M_PI / (10 * SPACING), frequency = frequency_of(k, 0);
    Pool pool;
    pool_open(&pool, 36, 3, true);
    for (size_t i = 0; i < pool.points.count; i++) {
        double x = pool.points.x[i] - 12, envelope = exp(-x * x / 18);
        pool.start.height[i] = (float)(envelope * cos(k * x));
        pool.start.rate[i] = (float)(envelope * frequency * sin(k * x));
    }
    pool_start(&pool, &free_waves);
    double crests = 0, last_phase = 0, energy = 0, moment = 0;
    while (pool.frame < 3 * FPS) {
        const float *height = pool_step_waves(&pool, NULL)->height;
        double along = 0, across = 0;
        energy = moment = 0;
        for (size_t i = 0; i < pool.points.count; i++) {
            double x = pool.points.x[i] - 12;
            along += height[i] * cos(k * x);
            across += height[i] * sin(k * x);
            energy += height[i] * height[i];
            moment += height[i] * height[i] * x;
        }
        crests += remainder(atan2(across, along) - last_phase, 2 * M_PI) / k;
        last_phase = atan2(across, along);
    }
    assert_near(crests / (3 * frequency / k), 1, 0.03);
    assert_near(moment / energy / crests, 0.5, 0.1);
    pool_close(&pool);
}

/* The drop's height is (1 − q) exp(−q), for q = r² / drop_area. */
static const double drop_area = 8 * SPACING * SPACING;

/* By its Hankel transform. */
static double exact_ring(double radius, double seconds, double capillary_wavelength)
{
    const double step = 0.02;
    double sum = 0;
    for (int n = 0; n < 600; n++) {
        double k = (n + 0.5) * step, spread = k * k * drop_area / 4;
        sum += drop_area / 2 * spread * exp(-spread) * j0(k * radius) * k * step *
               cos(frequency_of(k, capillary_wavelength) * seconds);
    }
    return sum;
}

enum {
    RINGS = 200 /* to a radius of 10 cells */
};

typedef struct {
    double correlation; /* with the exact answer, over all the points */
    double mean[RINGS];
} Rings;

static double ring_radius(int ring)
{
    return (ring + 0.5) * 10 / RINGS;
}

/* Lets a drop fall in the middle of a pool that is 24 cells wide, which drifts by `drift` a frame.
 */
static Rings let_drop_fall(Pool *pool, const WaveSettings *settings, int frames, Vec3 drift)
{
    const SurfaceFrame *points = &pool->points;
    const double gentle = 0.25; /* a higher drop would slump */
    Vec3 centre = {12, 0, 12};
    for (size_t i = 0; i < points->count; i++) {
        double q = (pow(points->x[i] - 12, 2) + pow(points->z[i] - 12, 2)) / drop_area;
        pool->start.height[i] = points->ny[i] > 0 ? (float)(gentle * (1 - q) * exp(-q)) : 0;
    }
    pool_start(pool, settings);
    while (pool->frame < frames) {
        if (vec3_length(drift) > 0) {
            liquid_shift(&pool->liquid, drift);
            centre = vec3_add(centre, drift);
            pool_step_surface(pool);
        }
        pool_step_waves(pool, NULL);
    }
    const float *height = waves_state(pool->waves)->height;
    double exact[RINGS], counts[RINGS] = {0}, ours = 0, theirs = 0, both = 0;
    for (int ring = 0; ring < RINGS; ring++) {
        exact[ring] =
            exact_ring(ring_radius(ring), (double)frames / FPS, settings->capillary_wavelength);
    }
    Rings rings = {0};
    for (size_t i = 0; i < points->count; i++) {
        int ring = (int)(hypotf(points->x[i] - centre.x, points->z[i] - centre.z) * RINGS / 10);
        if (ring < RINGS && points->ny[i] > 0) {
            rings.mean[ring] += (height[i] - rings.mean[ring]) / ++counts[ring];
            ours += height[i] * height[i];
            theirs += exact[ring] * exact[ring];
            both += height[i] * exact[ring];
        }
    }
    rings.correlation = both / sqrt(ours * theirs);
    return rings;
}

/* From one crossing of the level to the next is half a wave. So near the drop, the exact answer
 * itself is up to 13% from the wavenumber of stationary phase. */
static void assert_long_waves_lead(const Rings *rings, double seconds)
{
    double last = 0, last_length = 0;
    int halves = 0;
    for (int ring = 90; ring < RINGS; ring++) {
        if (rings->mean[ring - 1] * rings->mean[ring] >= 0) {
            continue;
        }
        double past = rings->mean[ring] / (rings->mean[ring] - rings->mean[ring - 1]);
        double radius = ring_radius(ring) - past * 10 / RINGS, length = 2 * (radius - last),
               middle = (radius + last) / 2;
        if (last > 0) {
            double wavenumber = GRAVITY * seconds * seconds / (4 * middle * middle);
            assert_near(2 * M_PI / length / wavenumber, 1, 0.25);
            assert_below(last_length, length);
            last_length = length;
            halves++;
        }
        last = radius;
    }
    assert_true(halves >= 3);
}

static void a_drop_makes_rings_with_the_long_waves_leading(void **state)
{
    (void)state;
    Pool pool;
    pool_open(&pool, 24, 24, true);
    assert_below(0.9, let_drop_fall(&pool, &free_waves, 25, (Vec3){0}).correlation);
    Rings rings = let_drop_fall(&pool, &free_waves, 49, (Vec3){0});
    assert_below(0.9, rings.correlation);
    assert_long_waves_lead(&rings, 49.0 / FPS);
    pool_close(&pool);
}

static void the_rings_are_the_same_on_a_pool_that_drifts_two_cells_a_frame(void **state)
{
    (void)state;
    Pool pool;
    pool_open(&pool, 24, 24, false);
    Rings rings = let_drop_fall(&pool, &free_waves, 49, (Vec3){1.72F, 0.13F, 1.02F});
    assert_below(0.9, rings.correlation);
    assert_long_waves_lead(&rings, 49.0 / FPS);
    pool_close(&pool);
}

static void with_tension_a_calm_centre_grows_at_the_least_group_speed(void **state)
{
    (void)state;
    WaveSettings settings = free_waves;
    settings.capillary_wavelength = 1.2;
    /* In water these are 0.178 and 0.231 m/s. */
    double k = 2 * M_PI / settings.capillary_wavelength;
    double least = 0.178 / 0.231 * frequency_of(k, settings.capillary_wavelength) / k;
    Pool pool;
    pool_open(&pool, 24, 24, true);
    Rings rings = let_drop_fall(&pool, &settings, 36, (Vec3){0});
    assert_below(0.9, rings.correlation);
    double calm = least * 36 / FPS, inside = 0, highest = 0, highest_at = 0;
    for (int ring = 20; ring < RINGS; ring++) {
        double height = fabs(rings.mean[ring]);
        inside = ring_radius(ring) < 0.7 * calm ? fmax(inside, height) : inside;
        highest_at = height > highest ? ring_radius(ring) : highest_at;
        highest = fmax(highest, height);
    }
    assert_below(inside, 0.2 * highest);
    assert_near(highest_at / calm, 1.1, 0.15);
    pool_close(&pool);
}

/* The phase that the height on the track gains from one stretch to the next tells its wavelength.
 */
static double track_wavelength(const Pool *pool, double end, double guess)
{
    const float *height = waves_state(pool->waves)->height;
    double along[2] = {0}, across[2] = {0};
    for (size_t i = 0; i < pool->points.count; i++) {
        double waves_behind = (end - pool->points.x[i]) / guess;
        if (pool->points.z[i] < 0.5F && waves_behind >= 1 && waves_behind < 5) {
            along[waves_behind >= 3] += height[i] * cos(2 * M_PI * waves_behind);
            across[waves_behind >= 3] += height[i] * sin(2 * M_PI * waves_behind);
        }
    }
    double lag = remainder(atan2(across[1], along[1]) - atan2(across[0], along[0]), 2 * M_PI);
    return guess / (1 - lag / (4 * M_PI));
}

/* The track runs along a wall, which mirrors the other half. */
static void a_moving_pressure_leaves_kelvins_wake(void **state)
{
    (void)state;
    const double wavelength = 16 * SPACING, speed = sqrt(GRAVITY * wavelength / (2 * M_PI));
    Pool pool;
    pool_open(&pool, 64, 18, true);
    pool_start(&pool, &free_waves);
    const SurfaceFrame *points = &pool.points;
    float *head = calloc(points->count, sizeof *head);
    double end = 0;
    while (end < 60) {
        double middle = end + speed / FPS / 2, onset = fmin(middle / 8, 1);
        for (size_t i = 0; i < points->count; i++) {
            double square = pow(points->x[i] - middle, 2) + pow(points->z[i], 2);
            head[i] = (float)(onset * exp(-square / (8 * SPACING * SPACING)));
        }
        pool_step_waves(&pool, head);
        end += speed / FPS;
    }
    const float *height = waves_state(pool.waves)->height;
    double energy[90] = {0}, counts[90] = {0}, total = 0, outside = 0;
    for (size_t i = 0; i < points->count; i++) {
        double behind = end - points->x[i];
        if (behind > 2.5 * wavelength && behind < 5 * wavelength) {
            int degrees = (int)(atan2(points->z[i], behind) * 180 / M_PI);
            energy[degrees] += height[i] * height[i];
            counts[degrees]++;
            total += height[i] * height[i];
            outside += degrees >= 25 ? height[i] * height[i] : 0;
        }
    }
    int highest = 0;
    for (int degrees = 1; degrees < 40; degrees++) {
        bool is_higher = energy[degrees] / counts[degrees] > energy[highest] / counts[highest];
        highest = is_higher ? degrees : highest;
    }
    assert_near(highest + 0.5, 18, 2);
    assert_below(outside / total, 0.05);
    assert_near(track_wavelength(&pool, end, wavelength) / wavelength, 1, 0.05);
    free(head);
    pool_close(&pool);
}

static double rms_of(const float *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i] * values[i];
    }
    return sqrt(sum / (double)count);
}

/* Two blocks that overlap at a corner have edges, creases and flats. */
static void undamped_waves_stay_bounded_for_1000_frames_on_a_curved_surface(void **state)
{
    (void)state;
    Pool pool = {.input = liquid_settings()};
    liquid_add_box(&pool.liquid, (Box){{0, 0, 0}, {5, 3, 4}}, 0.2F, 1);
    liquid_add_box(&pool.liquid, (Box){{3, 3, 2}, {7, 6, 6}}, 0.2F, 2);
    pool_settle(&pool);
    for (size_t i = 0; i < pool.points.count; i++) {
        pool.points.thinness[i] = 0;
        pool.start.height[i] =
            0.01F * (cosf(2 * pool.points.x[i]) + (float)(i * 7919 % 13) / 6 - 1);
    }
    double first = rms_of(pool.start.height, pool.points.count);
    for (int trial = 0; trial < 2; trial++) {
        WaveSettings settings = free_waves;
        settings.capillary_wavelength = trial ? 1.5 : 0.17;
        pool_start(&pool, &settings);
        double highest = 0;
        while (pool.frame < 1000) {
            highest =
                fmax(highest, rms_of(pool_step_waves(&pool, NULL)->height, pool.points.count));
        }
        assert_below(highest, 1.5 * first);
    }
    pool_close(&pool);
}

static void a_faster_pace_at_a_higher_frame_rate_gives_the_same_schedule(void **state)
{
    (void)state;
    WaveSettings look = free_waves;
    look.half_life = 1;
    look.diffusion = 0.2;
    WaveSchedule usual = wave_schedule(&look, SPACING, FPS);
    double memory = wave_memory_frames(&look, FPS);
    look.pace = 200;
    WaveSettings paced = wave_settings_paced(&look);
    WaveSchedule fast = wave_schedule(&paced, SPACING, 200 * FPS);
    assert_int_equal(fast.substeps, usual.substeps);
    assert_near(wave_seed(&fast, 0.3 / 200), wave_seed(&usual, 0.3), 1e-9);
    assert_near(wave_memory_frames(&look, 200 * FPS), memory, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(standing_waves_have_the_frequencies_of_water),
        cmocka_unit_test(a_packet_moves_at_half_the_speed_of_its_crests),
        cmocka_unit_test(a_drop_makes_rings_with_the_long_waves_leading),
        cmocka_unit_test(the_rings_are_the_same_on_a_pool_that_drifts_two_cells_a_frame),
        cmocka_unit_test(with_tension_a_calm_centre_grows_at_the_least_group_speed),
        cmocka_unit_test(a_moving_pressure_leaves_kelvins_wake),
        cmocka_unit_test(undamped_waves_stay_bounded_for_1000_frames_on_a_curved_surface),
        cmocka_unit_test(a_faster_pace_at_a_higher_frame_rate_gives_the_same_schedule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
