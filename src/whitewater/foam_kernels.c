#include "whitewater/foam_kernels.h"

#include "simd/lanes.h"

/* Spacings: the width of the patch around the nearest point, and how far foam may lie to the side
 * of its middle. That is further than an even patch's middle strays, so foam does not snap to
 * points. */
static const float PATCH_WIDTH = 1.25F, MOST_ASIDE = 0.4F;

static void settle(const void *settings, const TileWork *work)
{
    const FoamPass *pass = settings;
    const float patch = PATCH_WIDTH * PATCH_WIDTH * pass->spacing * pass->spacing;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load_own(work->own, i, work->end - i), facing = lanes3_zero();
        Lanes least = lanes_all(pass->reach * pass->reach);
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(work->other, *j), position);
            Lanes square = lanes3_dot(d, d);
            facing =
                lanes3_pick(lanes_less(square, least), lanes3_all(work->other + NX, *j), facing);
            least = lanes_min(square, least);
        }
        const float margin = 0.98F; /* for rounding */
        Mask is_left = lanes_above(patch + least, margin * pass->searched * pass->searched);
        lanes_store(work->own[FOAM_IS_LEFT] + i, lanes_keep(is_left, lanes_all(1)), work->end - i);
        Lanes total = lanes_zero();
        Lanes3 offset = lanes3_zero(), normal = offset;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(work->other, *j), position),
                   other = lanes3_all(work->other + NX, *j);
            Lanes weight = lanes_positive(patch + least - lanes3_dot(d, d));
            weight = lanes_keep(lanes_above(lanes3_dot(facing, other), 0), weight * weight);
            total += weight;
            offset = lanes3_step(offset, d, weight);
            normal = lanes3_step(normal, other, weight);
        }
        offset = lanes3_scale(offset, lanes_inverse(total));
        normal = lanes3_unit(normal, facing);
        Lanes3 aside = lanes3_step(offset, normal, -lanes3_dot(offset, normal));
        Lanes spared = lanes_min(MOST_ASIDE * pass->spacing *
                                     lanes_inverse(lanes_sqrt(lanes3_dot(aside, aside))),
                                 lanes_all(1));
        offset = lanes3_step(offset, aside, -spared);
        lanes3_store(work->own, i,
                     lanes3_pick(is_left, position, lanes3_step(position, offset, lanes_all(1))),
                     work->end - i);
    }
}

const FoamKernels KERNEL_TABLE(foam_kernels) = {settle};
