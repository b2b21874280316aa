/* What the wave settings come to at one spacing and frame rate. */
#pragma once

#include "waves/settings.h"

enum {
    WAVE_TERMS = 9,
    WAVE_MOST_OCTAVES = 8
};

/* With dispersion, the acceleration is −Σ T_n(x) (a_n height + b_n rate + c_n source), for the
 * Chebyshev polynomials T_n of x = −spacing² Δ / WAVE_MOST_STIFFNESS − 1. These are a, b and c. */
typedef struct {
    float height, rate, source;
} WaveTerm;

typedef struct {
    int substeps;                          /* a frame */
    int octaves;                           /* those that the points can carry; at least 1 */
    double frequencies[WAVE_MOST_OCTAVES]; /* of their oscillators, in radians a second */
    double amplitudes[WAVE_MOST_OCTAVES];
    /* Stirring squeezes ripples down to the points' spacing, so each frame it also mixes a point's
     * wave with its neighbours', by this share for each cell a second. */
    double mixing;

    /* Without dispersion. */
    double viscosity; /* cells² a second */
    double spring;    /* a second²: draws each height to 0 */

    /* With it. */
    double gravity, tension; /* g and τ, in cells and seconds */
    WaveTerm terms[WAVE_TERMS];
} WaveSchedule;

/* The same look, with its pace worked into the other settings. */
WaveSettings wave_settings_paced(const WaveSettings *settings);
/* `settings` have a pace of 1. */
WaveSchedule wave_schedule(const WaveSettings *settings, double spacing, double fps);

/* The sum of the oscillators at a time on the shot's clock (algorithm 2, lines 4 to 6). */
double wave_seed(const WaveSchedule *schedule, double seconds);

/* The frames after which two runs over one surface agree to 1/32, or with dispersion to 1/16,
 * whatever waves they began with. Infinite for waves that never fade. */
double wave_memory_frames(const WaveSettings *settings, double fps);
