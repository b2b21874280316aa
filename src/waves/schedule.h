/* What the wave settings come to at one spacing and frame rate. */
#pragma once

#include "waves/settings.h"

typedef struct {
    int substeps;     /* a frame: the fewest that are stable */
    int octaves;      /* those that the points can carry; at least 1 */
    double frequency; /* of the first octave, in radians a second */
    double viscosity; /* cells² a second */
    double spring;    /* a second²: draws each height to 0 */
    /* Stirring squeezes ripples down to the points' spacing, so each frame it also mixes a point's
     * wave with its neighbours', by this share for each cell a second. */
    double mixing;
} WaveSchedule;

WaveSchedule wave_schedule(const WaveSettings *settings, double spacing, double fps);

/* The sum of the octaves' oscillators at a time on the shot's clock (algorithm 2, lines 4 to 6). */
double wave_seed(const WaveSchedule *schedule, double seconds);

/* The frames after which two runs over one surface agree to 1/32, whatever waves they began with.
 * Infinite for waves that never fade. */
double wave_memory_frames(const WaveSettings *settings, double fps);
