#include "surface/fit_kernels.h"

#include <math.h>

#include "liquid/neighbourhood.h"
#include "surface/band_kernels.h"
#include "surface/image_lanes.h"

/* A particle's volume is an eighth of a cell, or less where they are packed more closely: its
 * weight times what the weights' kernel, exp(−a d²), integrates to. That is (π / a)^(3/2). */
#define KERNEL_VOLUME ((float)(M_PI / BAND_WEIGHT_FALLOFF * sqrt(M_PI / BAND_WEIGHT_FALLOFF)))
/* Cells. The column under a patch is chosen to span several particles, so that their layout hardly
 * shows. Its kernel, (1 − d² / r²)², integrates to π r² / 3. */
static const float COLUMN_RADIUS = 0.9F;
#define COLUMN_AREA ((float)M_PI / 3 * COLUMN_RADIUS * COLUMN_RADIUS)
/* The thickness that a lone particle's column gives. */
#define LONE_THICKNESS (PARTICLE_VOLUME / COLUMN_AREA)

/* The next ones are tuned, and `make calibrate-fit` measures each on ideal liquid. */

/* Cells by which the mean of the nearest particles lies under the true surface: of a sheet of one
 * layer, and of drops of 4 to 8 particles. */
static const float FLAT_DEPTH = 0.25F, ROUND_DEPTH = 0.37F;
/* Cells: the bias over one layer of particles that are scattered through all of its thickness. */
static const float MOST_BIAS = 0.06F;
/* Cells by which the band rests outside deep liquid. The first puts a pool at its level, and the
 * second gives balls of 32 to 480 particles their volume. */
static const float DEEP_INSET = 0.49F, ROUND_INSET = 0.22F;
/* Liquid counts as thin up to the first thickness, and as deep from the second. They are the most
 * that the column reads in sheets of one layer, and of two. */
static const float THIN = 0.6F, DEEP = 1.1F;
/* The least that the column reads in a pool. From there on it no longer reaches the other side. */
static const float THICKEST_SEEN = 1.3F;

/* The rest are limits that are chosen, and not measured. */

/* In a hollow the points move apart by at most this share, so that no hole opens among them. */
static const float MOST_STRETCH = 0.6F;
/* Cells. A nearer patch tells the bend by its normal. By its place, a small step up or down to it
 * would read as a sharp bend, and leave a wart where the points are fine enough to show it. */
static const float TRUSTED_DISTANCE = 0.7F;
/* Cells squared, cells to the power of -3, and spacings squared: each keeps a ratio steady. */
static const float DISTANCE_FLOOR = 0.02F, BEND_FLOOR = 0.05F, SLOPE_FLOOR = 0.01F;

static inline Lanes mix(Lanes from, Lanes to, Lanes share)
{
    return from + (to - from) * share;
}

/* The sums over the particles under a patch. */
typedef struct {
    Lanes total, depths, squares, volume;
} Column;

static inline __attribute__((always_inline)) Column sum_column(int planes, const View *view,
                                                               const TileWork *work, size_t i)
{
    const float reach = FIT_PARTICLE_REACH * FIT_PARTICLE_REACH;
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const float *weights = work->other[PARTICLE_WEIGHT];
    const Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
    const Lifts lifts = view_lifts(view, planes, position);
    /* A mirror deepens a source as it adds to its square: by its front times a lift. */
    Lifts sinks = lifts;
    for (int image = 1; image < view_images(planes); image++) {
        sinks.of[image - 1] =
            2.0F * lanes3_dot(view->normal[image / 2], view_turn(view, image / 3, normal, false));
    }
    Column sums = {0};
    for (const uint32_t *j = work->near; j < work->far; j++) {
        const Lanes3 source = lanes3_all(xyz, *j), d = lanes3_sub(position, source);
        const Seen seen = view_see(view, planes, source);
        const float volume = float_min(PARTICLE_VOLUME, KERNEL_VOLUME * weights[*j]);
        Lanes squares[4], depths[4];
        view_squares(planes, &lifts, seen, lanes3_dot(d, d), squares);
        view_squares(0, &sinks, seen, lanes3_dot(d, normal), depths);
#pragma GCC unroll 4
        for (int image = 0; image < view_images(planes); image++) {
            const Lanes d2 = squares[image], depth = depths[image];
            Lanes under = lanes_clamp(lanes_min(4.0F * depth, reach - d2), 0, 1);
            if (image > 0) {
                under *= view->share[image];
            }
            Lanes share =
                lanes_gaussian(d2, BAND_FALLOFF, FIT_PARTICLE_REACH) * under * weights[*j];
            Lanes column =
                lanes_positive(1.0F - (d2 - depth * depth) * (1 / (COLUMN_RADIUS * COLUMN_RADIUS)));
            sums.total += share;
            sums.depths += share * depth;
            sums.squares += share * depth * depth;
            sums.volume += column * column * under * volume;
        }
    }
    return sums;
}

static void measure(const void *settings, const TileWork *work)
{
    const Barriers barriers =
        barriers_of_tile(((const FitPass *)settings)->solids, work, BAND_REACH);
    for (size_t i = work->first; i < work->end; i += LANES) {
        View view;
        view_take(&view, &barriers, i - work->first);
        const Column sums = VIEW_CALL(&view, sum_column, work, i);
        /* Of particles at unlike depths the Gaussian favours the nearer, by its slope times their
         * variance. */
        Lanes mean = sums.depths * lanes_inverse(sums.total);
        Lanes bias =
            2 * BAND_FALLOFF * mean * (sums.squares * lanes_inverse(sums.total) - mean * mean);
        lanes_store(work->own[PATCH_DEPTH] + i, mean + lanes_clamp(bias, 0, MOST_BIAS),
                    work->end - i);
        lanes_store(work->own[PATCH_THICKNESS] + i, sums.volume * (1 / COLUMN_AREA), work->end - i);
    }
}

/* How far the surface lies outside the mean of the particles, for them to have their volume.
 * `roundness` is 0 on a sheet, a half on a thread and 1 on a drop. */
static inline Lanes outer_radius(const FitPass *pass, Lanes thickness, Lanes roundness)
{
    /* The power of 3/8 stands in for a cube root. */
    Lanes root = lanes_sqrt(lanes_sqrt(thickness * (1 / LONE_THICKNESS)));
    Lanes drop = root * lanes_sqrt(root) * pass->lone_radius;
    Lanes most = FLAT_DEPTH + (ROUND_DEPTH - FLAT_DEPTH) * roundness;
    return lanes_max(lanes_min(mix(0.5F * thickness, drop, roundness), most),
                     lanes_all(pass->least_radius));
}

/* The particles' mean is as bumpy as they are. So it places thin liquid alone, and deep liquid
 * keeps the band's shape. */
static void choose(const void *settings, const TileWork *work)
{
    const FitPass *pass = settings;
    float *const *c = work->other;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes total = lanes_zero(), depth = total, thickness = total, turn = total, squares = total;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(c, *j), position), other = lanes3_all(c + NX, *j);
            Lanes d2 = lanes3_dot(d, d);
            Lanes weight = lanes_keep(lanes_above(lanes3_dot(normal, other), 0),
                                      lanes_cone(d2, pass->patch_radius) * c[PATCH_WEIGHT][*j]);
            total += weight;
            depth += weight * c[PATCH_DEPTH][*j];
            thickness += weight * c[PATCH_THICKNESS][*j];
            turn += weight * lanes3_dot(lanes3_sub(other, normal), d);
            squares += weight * d2;
        }
        Lanes share = lanes_inverse(total);
        depth = depth * share;
        thickness = thickness * share;
        Lanes roundness = lanes_clamp(turn * lanes_inverse(squares) * depth, 0, 1);
        Lanes inset = mix(depth - outer_radius(pass, thickness, roundness),
                          DEEP_INSET + (ROUND_INSET - DEEP_INSET) * roundness,
                          lanes_smoothstep(thickness, THIN, DEEP));
        lanes_store(work->own[PATCH_INSET] + i, lanes_positive(inset), work->end - i);
        lanes_store(work->own[PATCH_MEAN_THICKNESS] + i, thickness, work->end - i);
    }
}

/* Each patch lies on a ball that touches the surface at the point, inside or out. The point must
 * stop short of the centre of the smallest inner ball, or a sheet would turn inside out. The outer
 * ones tell how far a hollow stretches; a ratio of powers gives nearly their greatest bend, and
 * does not flicker as patches come and go. */
static void carry(const void *settings, const TileWork *work)
{
    const FitPass *pass = settings;
    float *const *c = work->other;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes total = lanes_zero(), inset = total, thickness = total;
        Lanes bulge = total, cubes = total, fourths = total;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(c, *j), position);
            Lanes d2 = lanes3_dot(d, d);
            Lanes weight = lanes_cone(d2, pass->patch_radius) * c[PATCH_WEIGHT][*j];
            Lanes3 other = lanes3_all(c + NX, *j);
            Lanes bend = mix(lanes3_dot(d, lanes3_sub(normal, other)), 2.0F * lanes3_dot(d, normal),
                             lanes_smoothstep(d2, 0, TRUSTED_DISTANCE * TRUSTED_DISTANCE)) /
                         (d2 + DISTANCE_FLOOR);
            Lanes cube = weight * lanes_positive(bend) * bend * bend;
            bulge = lanes_max(
                bulge, lanes_keep(lanes_below(d2, FIT_PATCH_REACH * FIT_PATCH_REACH), -bend));
            cubes += cube;
            fourths += cube * bend;
            weight = lanes_keep(lanes_above(lanes3_dot(normal, other), 0), weight);
            total += weight;
            inset += weight * c[PATCH_INSET][*j];
            thickness += weight * c[PATCH_MEAN_THICKNESS][*j];
        }
        Lanes share = lanes_inverse(total);
        Lanes most = lanes_min(1.0F / (bulge + LANES_LEAST_DIVISOR) - pass->least_radius,
                               MOST_STRETCH * (cubes + BEND_FLOOR * total) /
                                   (fourths + LANES_LEAST_DIVISOR));
        thickness = lanes_max(thickness * share, lanes_all(2 * pass->least_radius));
        lanes_store(work->own[FIT_INSET] + i,
                    lanes_clamp(lanes_min(inset * share, most), 0, FIT_DEEPEST), work->end - i);
        lanes_store(work->own[FIT_THINNESS] + i,
                    (1.0F - lanes_smoothstep(thickness, DEEP, THICKEST_SEEN)) / thickness,
                    work->end - i);
    }
}

static inline Lanes point_weight(const FitPass *pass, const TileWork *work, size_t j,
                                 Lanes3 position, Lanes3 normal)
{
    const float reach = FIT_POINT_REACH * pass->spacing;
    Lanes3 d = lanes3_sub(lanes3_all(work->other, j), position);
    return lanes_keep(lanes_above(lanes3_dot(normal, lanes3_all(work->other + NX, j)), 0),
                      lanes_positive(1.0F - lanes3_dot(d, d) * (1 / (reach * reach))));
}

static void smooth(const void *settings, const TileWork *work)
{
    const float *insets = work->other[FIT_INSET];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes total = lanes_zero(), sum = total;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes weight = point_weight(settings, work, *j, position, normal);
            total += weight;
            sum += weight * insets[*j];
        }
        lanes_store(work->own[FIT_NEXT_INSET] + i, sum * lanes_inverse(total), work->end - i);
    }
}

/* Tilts the band's normal by the inset's least-squares slope along the fitted surface. An even
 * inset leaves it as it is. */
static void tilt(const void *settings, const TileWork *work)
{
    const FitPass *pass = settings;
    const float *insets = work->other[FIT_INSET];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i), u, v;
        Lanes3 fitted = lanes3_load(work->own + FIT_POSITION, i);
        Lanes own = lanes_load(insets + i), uv = lanes_zero(), ur = uv, vr = uv;
        Lanes uu = lanes_all(SLOPE_FLOOR * pass->spacing * pass->spacing), vv = uu;
        lanes3_tangents(normal, &u, &v);
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes weight = point_weight(pass, work, *j, position, normal);
            Lanes3 d = lanes3_sub(lanes3_all(work->other + FIT_POSITION, *j), fitted);
            Lanes du = lanes3_dot(d, u), dv = lanes3_dot(d, v), rise = weight * (insets[*j] - own);
            uu += weight * du * du;
            uv += weight * du * dv;
            vv += weight * dv * dv;
            ur += rise * du;
            vr += rise * dv;
        }
        Lanes share = 1.0F / (uu * vv - uv * uv);
        Lanes3 tilted = lanes3_step(normal, u, (vv * ur - uv * vr) * share);
        tilted = lanes3_step(tilted, v, (uu * vr - uv * ur) * share);
        lanes3_store(work->own + FIT_NORMAL, i, lanes3_unit(tilted, normal), work->end - i);
    }
}

const FitKernels KERNEL_TABLE(fit_kernels) = {measure, choose, carry, smooth, tilt};
