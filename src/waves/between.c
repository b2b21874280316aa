#include "waves/between.h"

#include <string.h>

#include "waves/stencil.h"

enum {
    NODES = 64
};

/* Radians a frame. Towards π, two frames say less and less of what lies between them. */
static const double FASTEST_TURN = 2.6;
/* In x of schedule.h. Past the shortest wave there is only speckle, which must not be raised. */
static const float SPECKLE[2] = {-0.4F, 0.7F};

/* ω², in radians a second. */
static double stiffness_at(const WaveSettings *settings, const WaveSchedule *schedule,
                           double spacing, double angle)
{
    if (settings->dispersion == DISPERSION_NONE) {
        double laplacian = (cos(angle) + 1) * WAVE_MOST_STIFFNESS / (spacing * spacing);
        return settings->speed * settings->speed * laplacian + schedule->spring;
    }
    double sum = 0;
    for (int n = 0; n < WAVE_TERMS; n++) {
        sum += schedule->terms[n].height * cos(n * angle);
    }
    return sum;
}

/* How much more an end weighs than it does on a straight line. */
static double excess(double turn, double share)
{
    return turn > 1e-6 ? sin(share * turn) / sin(turn) - share : 0;
}

/* The Chebyshev series of the two excesses, in the places of the height's and the rate's. */
static void fit_terms(const WaveSettings *look, double spacing, double fps, double share,
                      WaveTerm terms[WAVE_TERMS])
{
    const WaveSettings settings = wave_settings_paced(look);
    const WaveSchedule schedule = wave_schedule(&settings, spacing, fps);
    for (int n = 0; n < WAVE_TERMS; n++) {
        double before = 0, after = 0;
        for (int node = 0; node < NODES; node++) {
            double angle = M_PI * (node + 0.5) / NODES;
            double turn = sqrt(fmax(stiffness_at(&settings, &schedule, spacing, angle), 0)) / fps;
            turn /= pow(1 + pow(turn / FASTEST_TURN, 12), 1.0 / 12);
            double weight = (1 - smoothstep((float)cos(angle), SPECKLE[0], SPECKLE[1])) *
                            cos(n * angle) * (n > 0 ? 2 : 1) / NODES;
            before += weight * excess(turn, 1 - share);
            after += weight * excess(turn, share);
        }
        terms[n] = (WaveTerm){(float)before, (float)after, 0};
    }
}

void waves_between(const WaveSettings *look, double spacing, double fps, const WaveEnds *ends,
                   double share, float *height)
{
    WaveTerm terms[WAVE_TERMS];
    fit_terms(look, spacing, fps, share, terms);
    Cloud cloud = {.width = WAVE_CLOUD_COLUMNS};
    cloud_resize(&cloud, ends->count);
    for (size_t c = WAVE_HEIGHT; c < WAVE_CLOUD_COLUMNS && ends->count > 0; c++) {
        memset(cloud.column[c], 0, ends->count * sizeof(float));
    }
    for (size_t i = 0; i < ends->count; i++) {
        columns_set(cloud.column, i, ends->position[i]);
        columns_set(cloud.column + NX, i, ends->normal[i]);
        cloud.column[WAVE_HEIGHT][i] = ends->before[i];
        cloud.column[WAVE_RATE][i] = ends->after[i];
    }
    cloud_index(&cloud, cloud_tile_extent((float)spacing), NULL, 0);
    WavePass pass = {.spacing = (float)spacing, .terms = terms};
    Stencil stencil = {0};
    stencil_build(&stencil, &cloud, &pass);
    stencil_apply(&stencil, &cloud, &pass, KERNELS_PICK(wave_kernels)->end_sum);
    for (size_t i = 0; i < ends->count; i++) {
        height[i] = ends->before[i] + (float)share * (ends->after[i] - ends->before[i]) +
                    cloud.column[WAVE_FIELD][i];
    }
    stencil_free(&stencil);
    cloud_free(&cloud);
}
