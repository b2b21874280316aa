#include "ocean/spectrum.h"

/* S(ω) = α g² / ω⁵ exp(−β (g / U ω)⁴), for the wind's speed U at 19.5 m above the sea. */
static const double ALPHA = 0.0081, BETA = 0.74;
/* The power s of the spread cos²ˢ(θ / 2), at the peak. It falls to either side, but is held above
 * the second, or short waves would run against the wind as much as with it. */
static const double NARROWEST = 10, WIDEST = 2;

double spectrum_peak(const Spectrum *spectrum)
{
    const Flat wind = spectrum->wind;
    return sqrt(0.8 * BETA) * spectrum->gravity / (wind.x * wind.x + wind.y * wind.y);
}

double spectrum_height(const Spectrum *spectrum)
{
    return 4 * sqrt(ALPHA / 5) / spectrum_peak(spectrum);
}

double spectrum_frequency(const Spectrum *spectrum, double wavenumber)
{
    return sqrt(spectrum->gravity * wavenumber);
}

/* For each radian. `ratio` is the frequency over the peak's. */
static double spread(double ratio, double cosine)
{
    double power = fmax(NARROWEST * pow(ratio, ratio < 1 ? 5 : -2.5), WIDEST);
    return tgamma(power + 1) / (2 * sqrt(M_PI) * tgamma(power + 0.5)) *
           pow(fmax(0.5 + 0.5 * cosine, 0), power);
}

/* With ω² = g k, S(ω) dω = α / (2 k³) exp(−5/4 (peak / k)²) dk. */
double spectrum_density(const Spectrum *spectrum, Flat wave_vector)
{
    const Flat wind = spectrum->wind;
    double k = hypot(wave_vector.x, wave_vector.y), ratio = k / spectrum_peak(spectrum);
    double cosine = (wave_vector.x * wind.x + wave_vector.y * wind.y) / (k * hypot(wind.x, wind.y));
    return ALPHA / (2 * k * k * k) * exp(-1.25 / (ratio * ratio)) * spread(sqrt(ratio), cosine) / k;
}
