#include "foam/sheet_kernels.h"

#include "simd/lanes.h"

static void carry(const SheetCarry *from, size_t count, float *to)
{
    const SheetCarry own = *from;
    for (size_t i = 0; i < count; i += LANES) {
        Lanes rate = lanes_load_own(own.rate + i, count - i), value = rate * own.guess;
        if (own.goes_on) {
            value = lanes_pick(lanes_above(lanes_load_own(own.is_known + i, count - i), 0),
                               lanes_load_own(to + i, count - i) + rate * own.step, value);
        }
        lanes_store(to + i, value, count - i);
    }
}

static void mix(const void *settings, const TileWork *work)
{
    const SheetPass *pass = settings;
    float *const *c = work->other;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes total = lanes_zero(), sums[SHEET_CARRIED] = {0};
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(c, *j), position);
            Lanes weight = lanes_keep(lanes_above(lanes3_dot(normal, lanes3_all(c + NX, *j)), 0),
                                      lanes_positive(pass->reach * pass->reach - lanes3_dot(d, d)));
            weight *= weight * c[FOAM_IS_KNOWN][*j];
            total += weight;
#pragma GCC unroll 13
            for (size_t k = 0; k < SHEET_CARRIED; k++) {
                sums[k] += weight * c[FOAM_TAKEN + k][*j];
            }
        }
        Mask is_known = lanes_above(lanes_load(work->own[FOAM_IS_KNOWN] + i), 0);
        for (size_t k = 0; k < SHEET_CARRIED; k++) {
            Lanes own = lanes_load(work->own[FOAM_TAKEN + k] + i);
            Lanes share = lanes_pick(
                is_known, lanes_all(k == 0 ? pass->spreading : pass->smoothing), lanes_all(1));
            lanes_store(pass->mixed[k] + i,
                        own + share * (sums[k] - own * total) * lanes_inverse(total),
                        work->end - i);
        }
    }
}

/* The kernel, (1 − d² / r²)², integrates to π r² / 3. */
static void sum(const void *settings, const TileWork *work)
{
    (void)settings;
    const float square = SOURCE_RADIUS * SOURCE_RADIUS;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes total = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(work->other, *j), position);
            Lanes off = lanes3_dot(d, normal);
            Lanes bell = lanes_positive(square + off * off - lanes3_dot(d, d));
            total += lanes_keep(lanes_below(off * off, SOURCE_DEPTH * SOURCE_DEPTH),
                                bell * bell * work->other[SOURCE_WEIGHT][*j]);
        }
        lanes_store(work->own[FOAM_SOURCE] + i,
                    total * (3 / ((float)M_PI * square * square * square)), work->end - i);
    }
}

const SheetKernels KERNEL_TABLE(sheet_kernels) = {carry, mix, sum};
