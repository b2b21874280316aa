#include "waves/schedule.h"

#include <math.h>

#include "waves/wave_kernels.h"

/* In spacings. A shorter wave would show only as speckle. */
static const double shortest_wave = 4;
/* A flow that stretches a ripple slows it and so heightens it, into a broad swell. A weak spring
 * keeps every wave above this share of the first octave's frequency, and speeds that octave by 3%.
 */
static const double slowest_swell = 0.25;
/* At a diffusion of 1: the viscosity over speed times spacing, and the mixing for each cell that
 * is stirred. */
static const double full_viscosity = 0.2, full_mixing = 10;
/* The stable limit of 4, less what the spring takes. */
static const double stable_limit = 3.9;
/* Half-lives after which a wave counts as forgotten. */
static const double remembered_half_lives = 5;

WaveSchedule wave_schedule(const WaveSettings *settings, double spacing, double fps)
{
    /* With C = speed dt / spacing and a viscosity of α speed spacing, symplectic Euler is stable
     * while λ (C² + 2 α C) < 4, for λ the Laplacian's largest eigenvalue times the spacing squared.
     * By Gershgorin's theorem λ is at most twice the stiffness. */
    double alpha = full_viscosity * settings->diffusion;
    double courant = sqrt(alpha * alpha + stable_limit / (2 * WAVE_MOST_STIFFNESS)) - alpha;
    double wavelength = fmax(settings->wavelength, shortest_wave * spacing);
    int octaves = 1;
    while (octaves < settings->octaves && ldexp(wavelength, -octaves) >= shortest_wave * spacing) {
        octaves++;
    }
    double frequency = 2 * M_PI * settings->speed / wavelength;
    return (WaveSchedule){.substeps =
                              (int)fmax(1, ceil(settings->speed / (fps * spacing * courant))),
                          .octaves = octaves,
                          .frequency = frequency,
                          .spring = pow(slowest_swell * frequency, 2),
                          .mixing = full_mixing * settings->diffusion / fps,
                          .viscosity = alpha * settings->speed * spacing};
}

double wave_seed(const WaveSchedule *schedule, double seconds)
{
    double sum = 0;
    for (int octave = 0; octave < schedule->octaves; octave++) {
        sum += ldexp(cos(ldexp(schedule->frequency * seconds, octave)), -octave);
    }
    return sum;
}

double wave_memory_frames(const WaveSettings *settings, double fps)
{
    return settings->half_life > 0
               ? (settings->ramp + remembered_half_lives * settings->half_life) * fps
               : INFINITY;
}
