/* The waves of deep water under a wind that has blown for long: the spectrum of Pierson and
 * Moskowitz, spread over directions as Mitsuyasu measured. Lengths are in any one unit, and times
 * in seconds. */
#pragma once

#include "ocean/upright.h"

typedef struct {
    Flat wind; /* its velocity, which is not 0 */
    double gravity;
} Spectrum;

/* The wavenumber of the waves whose frequency has the most energy. */
double spectrum_peak(const Spectrum *spectrum);
/* The significant height: 4 standard deviations of the height. */
double spectrum_height(const Spectrum *spectrum);
/* The variance of the height for each unit of area among the wave vectors, around one that is not
 * 0. A wave travels along its vector. */
double spectrum_density(const Spectrum *spectrum, Flat wave_vector);
/* Radians a second. */
double spectrum_frequency(const Spectrum *spectrum, double wavenumber);
