#include "mesher/buried_kernels.h"

#include "mesher/ripples.h"
#include "simd/lanes.h"

/* Spacings: the least distance that a point sees membrane at. */
static const float SOFTENING = 0.7F;

static void add_up_angles(const void *settings, const TileWork *work)
{
    const SolidAngles *angles = settings;
    const float sight = MEMBRANE_SIGHT * angles->spacing, softening = SOFTENING * angles->spacing;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i);
        Lanes3 normal = lanes3_load(work->own + RIPPLE_SMOOTH, i);
        Lanes angle = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(position, lanes3_all(work->other, *j));
            Lanes squared = lanes3_dot(d, d), soft = squared + softening * softening;
            Mask is_seen = mask_and(lanes_below(squared, sight * sight),
                                    lanes_below(lanes3_dot(d, normal), 0));
            angle += lanes_keep(is_seen, lanes3_dot(d, lanes3_all(work->other + NX, *j)) /
                                             (soft * lanes_sqrt(soft)));
        }
        lanes_store(angles->values + i, angle, work->end - i);
    }
}

const BuriedKernels KERNEL_TABLE(buried_kernels) = {add_up_angles};
