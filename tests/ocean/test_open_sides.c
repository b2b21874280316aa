/* What comes back from the tank's sides, of a ring of waves that runs into them. */
#include <stdlib.h>

#include "support/liquids.h"
#include "support/meshes.h"
#include "support/unit.h"
#include "waves/waves.h"

#define SPACING 0.25F
#define FPS 24
#define WAVELENGTH 2.4
#define HALF 10.0F /* of the pool's side, in cells */
#define START 2.5  /* the ring's radius */

typedef struct {
    double band; /* cells */
    Dispersion dispersion;
    float drift; /* cells a frame, of the pool and its walls together */
    bool has_no_walls;
} Trial;

static SurfaceFrame pool;

static int make_pool(void **state)
{
    ParticleSettings input = liquid_settings();
    Solids *tank = liquid_tank(&input, (Box){{-HALF, -2, -HALF}, {HALF, 5, HALF}});
    Particles liquid = {0};
    liquid_add_box(&liquid, (Box){{-HALF, -2, -HALF}, {HALF, 0, HALF}}, 0.15F, 1);
    Surface *surface = surface_create(&(SurfaceSettings){SPACING, 4, FIT_VOLUME}, &input, FPS, 0);
    for (int k = 0; k < 4; k++) {
        surface_step(surface, &liquid, tank, &pool, &(SurfaceReport){0});
    }
    surface_free(surface);
    particles_free(&liquid);
    solids_free(tank);
    return 0;
}

static int free_pool(void **state)
{
    surface_frame_free(&pool);
    return 0;
}

static double energy(const WaveState *state, double frequency)
{
    double sum = 0;
    for (size_t i = 0; i < state->count; i++) {
        sum += pow(state->height[i], 2) + pow(state->rate[i] / frequency, 2);
    }
    return sum;
}

static WaveState outgoing_ring(double k, double frequency)
{
    WaveState ring = {0};
    wave_state_resize(&ring, pool.count);
    for (size_t i = 0; i < pool.count; i++) {
        double beyond = hypotf(pool.x[i], pool.z[i]) - START;
        double envelope = 0.01 * exp(-beyond * beyond / 3);
        ring.height[i] = (float)(envelope * cos(k * beyond));
        ring.rate[i] = (float)(envelope * frequency * sin(k * beyond));
        ring.amplitude[i] = 0;
    }
    return ring;
}

static void shift_pool(float by)
{
    for (size_t i = 0; i < pool.count; i++) {
        pool.x[i] += by;
    }
}

/* The share of the ring's height that is left once it has travelled `cells`. */
static double height_left(Trial trial, double cells)
{
    const WaveSettings settings = {.speed = 6,
                                   .wavelength = WAVELENGTH,
                                   .octaves = 1,
                                   .max_height = 1e4,
                                   .ramp = 0.25,
                                   .dispersion = trial.dispersion,
                                   .pace = 1,
                                   .wakes = trial.band > 0,
                                   .open_sides = trial.band};
    const bool is_water = trial.dispersion == DISPERSION_WATER;
    const double k = 2 * M_PI / WAVELENGTH;
    const double frequency = settings.speed * k;
    const int frames = (int)(FPS * cells * k / frequency * (is_water ? 2 : 1));
    Keyframe keys[] = {{0}, {.frame = frames, .translate = {trial.drift * frames}}};
    Obstacle tank = {
        SHAPE_BOX, {-HALF, -2, -HALF}, {HALF, 5, HALF}, .container = true, .keys = {keys, 2}};
    Solids *solids = solids_posed(&tank, !trial.has_no_walls, 0);
    WaveState ring = outgoing_ring(k, frequency);
    Waves *waves = waves_create(&settings, SPACING, FPS);
    waves_resume(waves, pool.id, &ring);
    for (int frame = 1; frame <= frames; frame++) {
        assert_ok(solids_pose(solids, frame));
        shift_pool(trial.drift);
        waves_advance(waves, &pool, frame, &(WaveSurroundings){.solids = solids});
    }
    shift_pool(-trial.drift * (float)frames);
    double share = sqrt(energy(waves_state(waves), frequency) / energy(&ring, frequency));
    waves_free(waves);
    wave_state_free(&ring);
    solids_free(solids);
    return share;
}

/* By then the ring has come back from the corners too. */
#define THERE_AND_BACK 18

static void walls_reflect_all_of_a_ring(void **state)
{
    assert_near(height_left((Trial){.band = 0}, THERE_AND_BACK), 1, 0.1);
}

static void a_band_of_two_wavelengths_sends_back_under_a_twentieth(void **state)
{
    assert_below(height_left((Trial){.band = 2 * WAVELENGTH}, THERE_AND_BACK), 0.05);
    assert_below(
        height_left((Trial){2 * WAVELENGTH, .dispersion = DISPERSION_WATER}, THERE_AND_BACK), 0.05);
}

static void moving_walls_soak_it_up_and_shed_no_wake(void **state)
{
    assert_below(height_left((Trial){2 * WAVELENGTH, .drift = 0.5F}, THERE_AND_BACK), 0.05);
}

static void without_walls_the_band_lies_along_the_edge_of_the_liquid(void **state)
{
    assert_below(
        height_left((Trial){2 * WAVELENGTH, .drift = 0.5F, .has_no_walls = true}, THERE_AND_BACK),
        0.05);
}

static void waves_short_of_the_band_are_left_alone(void **state)
{
    assert_near(height_left((Trial){.band = WAVELENGTH}, 1), height_left((Trial){.band = 0}, 1),
                1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(walls_reflect_all_of_a_ring),
        cmocka_unit_test(a_band_of_two_wavelengths_sends_back_under_a_twentieth),
        cmocka_unit_test(moving_walls_soak_it_up_and_shed_no_wake),
        cmocka_unit_test(without_walls_the_band_lies_along_the_edge_of_the_liquid),
        cmocka_unit_test(waves_short_of_the_band_are_left_alone),
    };
    return cmocka_run_group_tests(tests, make_pool, free_pool);
}
