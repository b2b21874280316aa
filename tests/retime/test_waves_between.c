/* Waves between two frames, against plane waves that travel as the wave equation says. */
#include <stdlib.h>

#include "base/random.h"
#include "support/point_sets.h"
#include "support/unit.h"
#include "waves/between.h"
#include "waves/schedule.h"

#define FPS 24

static double turn_a_frame(const WaveSettings *look, double wavelength)
{
    WaveSettings paced = wave_settings_paced(look);
    WaveSchedule schedule = wave_schedule(&paced, SET_SPACING, FPS);
    double k = 2 * M_PI / wavelength;
    return sqrt(look->dispersion == DISPERSION_WATER
                    ? k * (schedule.gravity + schedule.tension * k * k)
                    : pow(paced.speed * k, 2) + schedule.spring) /
           FPS;
}

/* The worst error away from the rim, for a wave of height 1. */
static double worst_error(const WaveSettings *look, double wavelength, double heading, double share)
{
    PublishedFrame level = {0};
    point_set_add_level(&level, (Box){{-5, 0, -5}, {5, 0, 5}}, 1, (PlaneWave){0, 1});
    float *ends = calloc(3 * level.count, sizeof *ends), *height = ends + 2 * level.count;
    double turn = turn_a_frame(look, wavelength), worst = 0;
    Vec3 along = vec3_scale((Vec3){(float)cos(heading), 0, (float)sin(heading)},
                            (float)(2 * M_PI / wavelength));
    for (size_t i = 0; i < level.count; i++) {
        ends[i] = sinf(vec3_dot(level.position[i], along));
        ends[level.count + i] = sinf(vec3_dot(level.position[i], along) - (float)turn);
    }
    waves_between(look, SET_SPACING, FPS,
                  &(WaveEnds){level.count, level.position, level.normal, ends, ends + level.count},
                  share, height);
    for (size_t i = 0; i < level.count; i++) {
        double exact = sin(vec3_dot(level.position[i], along) - share * turn);
        worst = vec3_length(level.position[i]) < 2 ? fmax(worst, fabs(height[i] - exact)) : worst;
    }
    free(ends);
    published_frame_free(&level);
    return worst;
}

static void waves_of_any_length_go_on_travelling(void **state)
{
    (void)state;
    uint64_t seed = 26;
    for (int trial = 0; trial < 24; trial++) {
        WaveSettings look = {.speed = 6,
                             .wavelength = 2.4,
                             .octaves = 3,
                             .dispersion = trial % 2 ? DISPERSION_WATER : DISPERSION_NONE,
                             .capillary_wavelength = 0.17,
                             .pace = 0.5 + (trial % 2 ? 1.1 : 0.5) * random_unit(&seed)};
        double wavelength = 1 + 3 * random_unit(&seed) * random_unit(&seed);
        assert_below(worst_error(&look, wavelength, 7 * random_unit(&seed), random_unit(&seed)),
                     0.08);
    }
}

/* A cross-fade would leave cos(turn / 2) of it, which is two thirds. */
static void the_shortest_wave_of_the_fastest_look_keeps_its_height(void **state)
{
    (void)state;
    WaveSettings look = {.speed = 6,
                         .wavelength = 2.4,
                         .octaves = 3,
                         .dispersion = DISPERSION_WATER,
                         .capillary_wavelength = 0.17,
                         .pace = 1.6};
    assert_below(cos(turn_a_frame(&look, 1) / 2), 0.7);
    assert_below(worst_error(&look, 1, 0.3, 0.5), 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waves_of_any_length_go_on_travelling),
        cmocka_unit_test(the_shortest_wave_of_the_fastest_look_keeps_its_height),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
