/* The wind's waves against the theory of their spectrum. */
#include "base/random.h"
#include "ocean/wind_waves.h"
#include "support/unit.h"

enum {
    PLACES = 30000
};

/* Metres and centimetres. */
static const Spectrum SPECTRA[] = {{{5, 0}, 9.81}, {{-600, 900}, 981}};

static double speed_of(const Spectrum *spectrum)
{
    return hypot(spectrum->wind.x, spectrum->wind.y);
}

static double peak_wavelength(const Spectrum *spectrum)
{
    return 2 * M_PI * pow(speed_of(spectrum) / 0.877, 2) / spectrum->gravity;
}

static Flat random_flat(uint64_t *seed, double size)
{
    double x = random_unit(seed) - 0.5, y = random_unit(seed) - 0.5;
    return (Flat){x * size, y * size};
}

static void the_density_sums_to_the_variance_of_pierson_and_moskowitz(void **state)
{
    for (const Spectrum *spectrum = SPECTRA; spectrum < SPECTRA + 2; spectrum++) {
        double sum = 0, step = 0.05, turn = 2 * M_PI / 60;
        for (int n = 0; n < 160 * 60; n++) {
            int ring = n / 60;
            double k = 0.1 * spectrum_peak(spectrum) * exp(step * ring);
            sum += spectrum_density(spectrum, (Flat){k * cos(turn * n), k * sin(turn * n)}) * k * k;
        }
        double height = 0.2092 * pow(speed_of(spectrum), 2) / spectrum->gravity;
        assert_near(4 * sqrt(sum * step * turn) / height, 1, 0.002);
        assert_near(spectrum_height(spectrum) / height, 1, 0.002);
        assert_near(2 * M_PI / spectrum_peak(spectrum) / peak_wavelength(spectrum), 1, 0.002);
    }
}

/* The mean square of the rate is the spectrum's second moment, α U² √π / (4 √β). */
static void heights_and_rates_have_the_spectrums_moments_and_run_downwind(void **state)
{
    for (const Spectrum *spectrum = SPECTRA; spectrum < SPECTRA + 2; spectrum++) {
        const double peak = peak_wavelength(spectrum), spacing = peak / 1000;
        WindWaves *waves = wind_waves_make(spectrum, wind_octaves(spectrum, spacing));
        WindFrame *frame = wind_frame_make(waves, 3.7);
        uint64_t seed = 1;
        double heights = 0, rates = 0;
        Flat travel = {0};
        for (int n = 0; n < PLACES; n++) {
            WindSample own = wind_frame_sample(frame, random_flat(&seed, 1e3 * peak), spacing);
            heights += own.height * own.height / PLACES;
            rates += own.rate * own.rate / PLACES;
            travel = (Flat){travel.x - own.rate * own.slope[0], travel.y - own.rate * own.slope[1]};
        }
        assert_near(4 * sqrt(heights) / spectrum_height(spectrum), 1, 0.03);
        assert_near(sqrt(rates / (0.0081 * sqrt(M_PI / 0.74) / 4)) / speed_of(spectrum), 1, 0.03);
        travel = flat_seen_along(travel, spectrum->wind);
        assert_near(atan2(travel.y, travel.x), 0, 0.1);
        wind_frame_free(frame);
        wind_waves_free(waves);
    }
}

static void slopes_and_rates_are_the_derivatives_of_the_height(void **state)
{
    const double spacing = 0.3, step = 0.005, seconds = 1e4;
    WindWaves *waves = wind_waves_make(SPECTRA, wind_octaves(SPECTRA, spacing));
    WindFrame *frames[3];
    for (int k = 0; k < 3; k++) {
        frames[k] = wind_frame_make(waves, seconds + (k - 1) * step);
    }
    uint64_t seed = 2;
    for (int n = 0; n < 200; n++) {
        Flat at = random_flat(&seed, 1e6);
        WindSample own = wind_frame_sample(frames[1], at, spacing);
        double rises[3] = {0};
        for (int sign = -1; sign < 2; sign += 2) {
            const Flat places[] = {{at.x + sign * step, at.y}, {at.x, at.y + sign * step}, at};
            for (int k = 0; k < 3; k++) {
                const WindFrame *frame = frames[k == 2 ? 1 + sign : 1];
                rises[k] += sign * (double)wind_frame_sample(frame, places[k], spacing).height;
            }
        }
        assert_near(own.slope[0], rises[0] / (2 * step), 1e-3);
        assert_near(own.slope[1], rises[1] / (2 * step), 1e-3);
        assert_near(own.rate, rises[2] / (2 * step), 1e-3);
    }
    for (int k = 0; k < 3; k++) {
        wind_frame_free(frames[k]);
    }
    wind_waves_free(waves);
}

static void coarse_vertices_get_only_the_long_waves_and_then_none(void **state)
{
    WindWaves *waves = wind_waves_make(SPECTRA, wind_octaves(SPECTRA, 0.2));
    WindFrame *frame = wind_frame_make(waves, 0);
    for (int doubling = 0; doubling < 6; doubling++) {
        const double spacing = 0.2 * (1 << doubling);
        uint64_t seed = 3;
        double errors = 0, heights = 0;
        for (int n = 0; n < 500; n++) {
            Flat at = random_flat(&seed, 1e4);
            double own = wind_frame_sample(frame, at, spacing).height, between = 0;
            for (int sign = -1; sign < 2; sign += 2) {
                Flat end = {at.x + sign * spacing / 2, at.y};
                between += wind_frame_sample(frame, end, spacing).height / 2;
            }
            errors += (between - own) * (between - own);
            heights += own * own;
        }
        assert_below(sqrt(errors / heights), 0.2);
    }
    WindSample none = wind_frame_sample(frame, (Flat){3, 4}, 1.001 * wind_calm_spacing(SPECTRA));
    assert_true(none.height == 0 && none.shaded_slope[0] == 0);
    wind_frame_free(frame);
    wind_waves_free(waves);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_density_sums_to_the_variance_of_pierson_and_moskowitz),
        cmocka_unit_test(heights_and_rates_have_the_spectrums_moments_and_run_downwind),
        cmocka_unit_test(slopes_and_rates_are_the_derivatives_of_the_height),
        cmocka_unit_test(coarse_vertices_get_only_the_long_waves_and_then_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
