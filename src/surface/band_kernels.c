#include "surface/band_kernels.h"

#include "surface/cloud_columns.h"
#include "surface/image_lanes.h"

/* Inside the liquid f can pass 1, and far outside it is 0; the logarithm needs it between. */
static const float LEAST_FIELD = 1e-4F, MOST_FIELD = 0.999F;
/* A Newton step takes the slope to be at least the first, and is at most so many cells long. */
static const float LEAST_NEWTON_SLOPE = 0.4F, LONGEST_LOOK_AHEAD = 0.7F, LONGEST_SETTLING = 0.5F;

/* ln f for f from 1e-4 to 1, from the series of the logarithm of its 16th root. */
static inline Lanes logarithm(Lanes f)
{
    Lanes root = lanes_sqrt(lanes_sqrt(lanes_sqrt(lanes_sqrt(f))));
    Lanes t = (root - 1.0F) / (root + 1.0F), t2 = t * t;
    return 32.0F * t * (1.0F + t2 * (1.0F / 3 + t2 * (1.0F / 5)));
}

static inline Barriers barriers_of(const void *settings, const TileWork *work, float reach)
{
    return barriers_of_tile(((const BandPass *)settings)->solids, work, reach);
}

/* Equation 6's Gaussian only evens out the particles, so the eighth power of a parabola will do,
 * which is within 0.005 of it. This is that power times a constant, and 0 beyond the reach. */
static inline Lanes bell(Lanes d2)
{
    const float rate = BAND_WEIGHT_FALLOFF / 8, linear = -0.979F * rate,
                square = 0.3756F * rate * rate;
    Lanes root = lanes_keep(lanes_below(d2, BAND_WEIGHT_REACH * BAND_WEIGHT_REACH),
                            d2 * (d2 + linear / square) + 1 / square);
    root = root * root;
    root = root * root;
    return root * root;
}

static inline __attribute__((always_inline)) Lanes density_at(int planes, const View *view,
                                                              Lanes3 position, const TileWork *work)
{
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const Lifts lifts = view_lifts(view, planes, position);
    Lanes sums[4] = {lanes_zero(), lanes_zero(), lanes_zero(), lanes_zero()}, squares[4];
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 source = lanes3_all(xyz, *j), d = lanes3_sub(position, source);
        view_squares(planes, &lifts, view_see(view, planes, source), lanes3_dot(d, d), squares);
#pragma GCC unroll 4
        for (int image = 0; image < view_images(planes); image++) {
            sums[image] += bell(squares[image]);
        }
    }
#pragma GCC unroll 4
    for (int image = 1; image < view_images(planes); image++) {
        sums[0] += view->share[image] * sums[image];
    }
    return sums[0] / bell(lanes_zero());
}

static void weigh(const void *settings, const TileWork *work)
{
    const Barriers barriers = barriers_of(settings, work, BAND_WEIGHT_REACH);
    for (size_t i = work->first; i < work->end; i += LANES) {
        View view;
        view_take(&view, &barriers, i - work->first);
        Lanes density = VIEW_CALL(&view, density_at, lanes3_load(work->own, i), work);
        lanes_store(work->own[PARTICLE_WEIGHT] + i, lanes_inverse(density), work->end - i);
    }
}

/* Equation 5, and its gradient to within a factor. */
typedef struct {
    Lanes f;
    Lanes3 outward;
} Field;

static inline __attribute__((always_inline)) Field field_at(int planes, const View *view,
                                                            Lanes3 position, const TileWork *work)
{
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const float *weight = work->other[PARTICLE_WEIGHT];
    const Lifts lifts = view_lifts(view, planes, position);
    const Field none = {lanes_zero(), lanes3_zero()};
    Field sums[4] = {none, none, none, none};
    Lanes squares[4];
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 source = lanes3_all(xyz, *j), d = lanes3_sub(position, source);
        view_squares(planes, &lifts, view_see(view, planes, source), lanes3_dot(d, d), squares);
#pragma GCC unroll 4
        for (int image = 0; image < view_images(planes); image++) {
            Lanes share = lanes_gaussian(squares[image], BAND_FALLOFF, BAND_REACH) * weight[*j];
            sums[image].f += share;
            sums[image].outward = lanes3_step(sums[image].outward, d, share);
        }
    }
#pragma GCC unroll 4
    for (int image = 1; image < view_images(planes); image++) {
        Lanes3 away =
            lanes3_step(sums[image].outward,
                        lanes3_sub(view_image(view, image, position), position), sums[image].f);
        sums[0].f += view->share[image] * sums[image].f;
        sums[0].outward =
            lanes3_step(sums[0].outward, view_turn(view, image, away, true), view->share[image]);
    }
    return sums[0];
}

typedef struct {
    Lanes level, slope;
    Lanes3 gradient;
} Band;

static Band band_at(Lanes3 position, const View *view, const TileWork *work)
{
    const Field field = VIEW_CALL(view, field_at, position, work);
    const Lanes3 outward = field.outward;
    /* Equation 7. */
    Lanes f = lanes_clamp(field.f, LEAST_FIELD, MOST_FIELD);
    Lanes distance = lanes_sqrt(logarithm(f) * (-1 / BAND_FALLOFF));
    Lanes3 up = {lanes_zero(), lanes_all(1), lanes_zero()};
    return (Band){.level = (distance - BAND_INNER) * (1 / BAND_WIDTH),
                  .slope = lanes_sqrt(lanes3_dot(outward, outward)) / (f * distance),
                  .gradient = lanes3_unit(outward, up)};
}

/* How far along the gradient the rest level lies, held short where the field is nearly level. */
static inline Lanes newton_step(const Band *band, float most)
{
    Lanes slope = lanes_max(band->slope, lanes_all(LEAST_NEWTON_SLOPE));
    return lanes_clamp((BAND_REST_LEVEL - band->level) * BAND_WIDTH / slope, -most, most);
}

static inline void store_band(const TileWork *work, size_t i, Band band)
{
    lanes_store(work->own[POINT_LEVEL] + i, band.level, work->end - i);
    lanes_store(work->own[POINT_SLOPE] + i, band.slope, work->end - i);
    lanes3_store(work->own + POINT_GRADIENT, i, band.gradient, work->end - i);
}

static void measure(const void *settings, const TileWork *work)
{
    const Barriers barriers = barriers_of(settings, work, BAND_REACH);
    for (size_t i = work->first; i < work->end; i += LANES) {
        View view;
        view_take_for_surface(&view, &barriers, i - work->first);
        Lanes3 position = lanes3_load(work->own, i);
        Band band = band_at(position, &view, work);
        store_band(work, i, band);
        Mask is_low = lanes_below(band.level, BAND_OPEN_LEVEL);
        if (mask_bits(is_low) & lanes_first_bits(work->end - i)) {
            Band ahead = band_at(
                lanes3_step(position, band.gradient, newton_step(&band, LONGEST_LOOK_AHEAD)), &view,
                work);
            band.level = lanes_pick(is_low, ahead.level, band.level);
        }
        lanes_store(work->own[POINT_LEVEL_AHEAD] + i, band.level, work->end - i);
    }
}

static void settle(const void *settings, const TileWork *work)
{
    const int steps = ((const BandPass *)settings)->steps;
    const Barriers barriers = barriers_of(settings, work, BAND_REACH);
    for (size_t i = work->first; i < work->end; i += LANES) {
        View view;
        view_take_for_surface(&view, &barriers, i - work->first);
        Lanes3 position = lanes3_load_own(work->own, i, work->end - i);
        for (int step = 1; step <= steps; step++) {
            Band band = band_at(position, &view, work);
            Lanes move = newton_step(&band, LONGEST_SETTLING);
            position = lanes3_step(position, band.gradient, move);
            if (step == steps) {
                band.level += move * band.slope * (1 / BAND_WIDTH);
                /* One that has passed through its barrier has settled on an image. */
                band.slope = view_weight(&view, view.planes, position, band.slope);
                store_band(work, i, band);
                lanes3_store(work->own + NX, i, band.gradient, work->end - i);
            }
        }
        lanes3_store(work->own, i, position, work->end - i);
    }
}

static void sample(const void *settings, const TileWork *work)
{
    const Barriers barriers = barriers_of(settings, work, BAND_REACH);
    for (size_t i = work->first; i < work->end; i += LANES) {
        View view;
        view_take(&view, &barriers, i - work->first);
        Lanes3 position = lanes3_load(work->own, i), sum = lanes3_zero();
        Lanes total = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 source = lanes3_all(work->other, *j), d = lanes3_sub(position, source);
            Lanes share = view_weight(&view, view.planes, source,
                                      lanes_gaussian(lanes3_dot(d, d), BAND_FALLOFF, BAND_REACH) *
                                          work->other[PARTICLE_WEIGHT][*j]);
            total += share;
            sum = lanes3_step(sum, lanes3_all(work->other + PARTICLE_ATTRIBUTES, *j), share);
        }
        lanes3_store(work->own + POINT_ATTRIBUTES, i, lanes3_scale(sum, lanes_inverse(total)),
                     work->end - i);
    }
}

const BandKernels KERNEL_TABLE(band_kernels) = {weigh, measure, settle, sample};
