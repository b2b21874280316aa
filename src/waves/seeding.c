#include "waves/seeding.h"

/* Ambient seeding is full at this share of the least curvature that seeds the rest. It rises
 * between these multiples of the stir that seeds the rest in full, since in calmer water it breaks
 * up rings. */
static const float AMBIENT_CURVATURE = 0.17F, AMBIENT_STIR[2] = {0.6F, 1.4F};

/* Multiplies `drive` by a smooth step in the size of each value (algorithm 2, line 2). */
static void throttle(float *drive, const float *values, const double range[2], size_t count)
{
    /* A range with no width is a plain step, which is up at its own value. */
    float high = (float)range[1], scale = (float)(1 / fmax(range[1] - range[0], 1e-12));
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float t = float_clamp(1 + (fabsf(values[i]) - high) * scale, 0, 1);
        drive[i] *= t * t * (3 - 2 * t);
    }
}

static void raise_to_ambient(float *drive, const SurfaceFrame *surface,
                             const WaveSettings *settings, size_t begin, size_t end)
{
    const float full = (float)(settings->ambient * settings->strength);
    const float gentle = AMBIENT_CURVATURE * (float)settings->curvature[0];
    const float stirred = (float)settings->stir[1];
    for (size_t i = begin; i < end; i++) {
        float share =
            smoothstep(fabsf(surface->curvature[i]), 0, gentle) *
            smoothstep(surface->stir[i], AMBIENT_STIR[0] * stirred, AMBIENT_STIR[1] * stirred);
        drive[i] = float_max(drive[i], full * share);
    }
}

void seeding_drive(const WaveSettings *settings, const SurfaceFrame *surface, size_t begin,
                   size_t end, float *drive)
{
    for (size_t i = begin; i < end; i++) {
        drive[i] = (float)settings->strength;
    }
    throttle(drive + begin, surface->curvature + begin, settings->curvature, end - begin);
    if (settings->ambient > 0) {
        raise_to_ambient(drive, surface, settings, begin, end);
    }
    throttle(drive + begin, surface->stir + begin, settings->stir, end - begin);
}
