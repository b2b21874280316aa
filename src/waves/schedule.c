#include "waves/schedule.h"

#include <limits.h>
#include <math.h>

#include "waves/wave_kernels.h"

/* In spacings. A shorter wave would show only as speckle. */
static const double SHORTEST_WAVE = 4;
/* A flow that stretches a ripple slows it and so heightens it, into a broad swell. A weak spring
 * keeps every wave above this share of the first octave's frequency, and speeds that octave by 3%.
 */
static const double SLOWEST_SWELL = 0.25;
/* At a diffusion of 1: the viscosity over speed times spacing, and the mixing for each cell that
 * is stirred. */
static const double FULL_VISCOSITY = 0.2, FULL_MIXING = 10;
/* The stable limit of 4, less what the spring takes. */
static const double STABLE_LIMIT = 3.9;
/* Half-lives after which a wave counts as forgotten. */
static const double REMEMBERED_HALF_LIVES[] = {[DISPERSION_NONE] = 5, [DISPERSION_WATER] = 4};

/* Chebyshev series, in x of schedule.h, that give k spacing and its cube from the stencil's
 * response to a wave. Each is the minimax fit, among those that are positive and rise, for
 * wavelengths of 4 to 24 spacings: within 0.9% in ω. The response is 0.81, 0.95 and 0.99 of (k
 * spacing)² at 4, 8 and 16. */
static const double GRAVITY_SERIES[WAVE_TERMS] = {1.9504, 1.2863, -0.1919, 0.1878, -0.0738,
                                                  0.0571, 0.0571, -0.004,  -0.069};
static const double TENSION_SERIES[WAVE_TERMS] = {9.64168,  9.62593, -0.67892, 0.27677, 0.69202,
                                                  -0.54436, 0.04055, 0.64115,  0.30516};
/* A smooth step from 0 to 1 over the same range, which spares all but the shortest ripples. */
static const double DAMPING_SERIES[WAVE_TERMS] = {0.5, 0.5625, 0, -0.0625};
/* At a diffusion of 1: the damping at the top of that step, over the shortest wave's frequency. */
static const double FULL_DAMPING = 2;
/* Radians of the shortest wave in a substep. It then runs 1.5% fast. */
static const double LONGEST_TURN = 0.6;
/* Oscillators' amplitudes vary smoothly over the surface, and so drive short waves far less than
 * long ones. The later octaves are made this much stronger for it, and so is a first one as it gets
 * shorter than so many spacings. */
static const double SHORT_WAVE_GAIN = 4, LONG_WAVE = 9;
/* That damping already takes out speckle, so stirring mixes this much less. */
static const double WATER_MIXING = 0.3;

static int whole_substeps(double substeps)
{
    return (int)fmin(fmax(1, ceil(substeps)), INT_MAX - 1);
}

static void schedule_one_speed(WaveSchedule *schedule, const WaveSettings *settings,
                               double wavelength, double spacing, double fps)
{
    /* With C = speed dt / spacing and a viscosity of α speed spacing, symplectic Euler is stable
     * while λ (C² + 2 α C) < 4, for λ the Laplacian's largest eigenvalue times the spacing squared.
     * By Gershgorin's theorem λ is at most twice the stiffness. */
    double alpha = FULL_VISCOSITY * settings->diffusion;
    double courant = sqrt(alpha * alpha + STABLE_LIMIT / (2 * WAVE_MOST_STIFFNESS)) - alpha;
    double frequency = 2 * M_PI * settings->speed / wavelength;
    schedule->substeps = whole_substeps(settings->speed / (fps * spacing * courant));
    schedule->spring = pow(SLOWEST_SWELL * frequency, 2);
    schedule->viscosity = alpha * settings->speed * spacing;
    for (int octave = 0; octave < schedule->octaves; octave++) {
        schedule->frequencies[octave] = ldexp(frequency, octave);
        schedule->amplitudes[octave] = ldexp(1, -octave);
    }
}

static double frequency_of(const WaveSchedule *schedule, double wavelength)
{
    double k = 2 * M_PI / wavelength;
    return sqrt(k * (schedule->gravity + schedule->tension * k * k));
}

/* Returns the highest ω² that the stencil can give, which is at x = 1. */
static double set_terms(WaveSchedule *schedule, double wavelength, double spacing, double damping)
{
    /* A source is a height of the longest wave. An even one must move nothing, or a lone drop would
     * pulse, so its series is made 0 at x = −1. */
    double source = pow(frequency_of(schedule, wavelength), 2) * wavelength / (2 * M_PI * spacing);
    double even = 0, highest = 0;
    for (int n = WAVE_TERMS - 1; n >= 0; n--) {
        double height = schedule->gravity / spacing * GRAVITY_SERIES[n] +
                        schedule->tension / pow(spacing, 3) * TENSION_SERIES[n];
        schedule->terms[n] = (WaveTerm){(float)height, (float)(damping * DAMPING_SERIES[n]),
                                        (float)(source * (n > 0 ? GRAVITY_SERIES[n] : -even))};
        even += n % 2 ? -GRAVITY_SERIES[n] : GRAVITY_SERIES[n];
        highest += height;
    }
    return highest;
}

static void schedule_water(WaveSchedule *schedule, const WaveSettings *settings, double wavelength,
                           double spacing, double fps)
{
    /* Crests of the longest octave travel at the set speed. */
    double ratio = settings->capillary_wavelength / wavelength;
    schedule->gravity =
        settings->speed * settings->speed * 2 * M_PI / wavelength / (1 + ratio * ratio);
    schedule->tension = schedule->gravity * pow(settings->capillary_wavelength / (2 * M_PI), 2);
    double fastest = frequency_of(schedule, SHORTEST_WAVE * spacing);
    double damping = FULL_DAMPING * settings->diffusion * fastest;
    double stiffest = set_terms(schedule, wavelength, spacing, damping);
    schedule->mixing *= WATER_MIXING;
    /* Symplectic Euler is stable while ω² dt² + 2 damping dt < 4. */
    double stable = (sqrt(damping * damping + STABLE_LIMIT * stiffest) - damping) / stiffest;
    schedule->substeps = whole_substeps(1 / (fps * fmin(stable, LONGEST_TURN / fastest)));
    for (int octave = 0; octave < schedule->octaves; octave++) {
        schedule->frequencies[octave] = frequency_of(schedule, ldexp(wavelength, -octave));
        schedule->amplitudes[octave] = ldexp(SHORT_WAVE_GAIN, -octave);
    }
    schedule->amplitudes[0] =
        fmin(fmax(pow(LONG_WAVE * spacing / wavelength, 2), 1), SHORT_WAVE_GAIN);
}

WaveSettings wave_settings_paced(const WaveSettings *settings)
{
    WaveSettings paced = *settings;
    paced.speed *= settings->pace;
    paced.stir[0] *= settings->pace;
    paced.stir[1] *= settings->pace;
    paced.half_life /= settings->pace;
    paced.ramp /= settings->pace;
    paced.pace = 1;
    return paced;
}

WaveSchedule wave_schedule(const WaveSettings *settings, double spacing, double fps)
{
    double wavelength = fmax(settings->wavelength, SHORTEST_WAVE * spacing);
    WaveSchedule schedule = {.octaves = 1, .mixing = FULL_MIXING * settings->diffusion / fps};
    while (schedule.octaves < settings->octaves &&
           ldexp(wavelength, -schedule.octaves) >= SHORTEST_WAVE * spacing) {
        schedule.octaves++;
    }
    (settings->dispersion == DISPERSION_WATER ? schedule_water : schedule_one_speed)(
        &schedule, settings, wavelength, spacing, fps);
    return schedule;
}

double wave_seed(const WaveSchedule *schedule, double seconds)
{
    double sum = 0;
    for (int octave = 0; octave < schedule->octaves; octave++) {
        sum += schedule->amplitudes[octave] * cos(schedule->frequencies[octave] * seconds);
    }
    return sum;
}

double wave_memory_frames(const WaveSettings *settings, double fps)
{
    double fading = REMEMBERED_HALF_LIVES[settings->dispersion] * settings->half_life;
    return fading > 0 ? (settings->ramp + fading) * fps / settings->pace : INFINITY;
}
