#include "mesher/ripple_kernels.h"

#include "mesher/ripples.h"
#include "simd/lanes.h"

/* Holds the slope at 0 along a direction that has no neighbours. A full ring weighs about 2. */
static const float SLOPE_DAMPING = 0.02F;
/* An even cover has at most this many points within SLOPE_RADIUS. Along a thread they stay a
 * spacing apart however they crowd around it, so their own spacing is at least the second share. */
static const float MOST_EVEN_NEIGHBOURS = 17, LEAST_SPACING = 0.6F;

static void find_slopes(const void *settings, const TileWork *work)
{
    const SlopePass pass = *(const SlopePass *)settings;
    float *const *own = work->own;
    const float falloff = 1 / (SLOPE_RADIUS * SLOPE_RADIUS * pass.spacing * pass.spacing);
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(own, i), normal = lanes3_load(own + RIPPLE_SMOOTH, i);
        Lanes3 u_axis, v_axis;
        lanes3_tangents(normal, &u_axis, &v_axis);
        Lanes height = lanes_load(own[RIPPLE_HEIGHT] + i), facing = lanes_zero();
        Lanes uu = lanes_all(SLOPE_DAMPING * pass.spacing * pass.spacing), vv = uu;
        Lanes uv = lanes_zero(), uh = lanes_zero(), vh = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(own, *j), position);
            Lanes weight = lanes_positive(1.0F - lanes3_dot(d, d) * falloff) *
                           lanes_positive(lanes3_dot(normal, lanes3_all(own + RIPPLE_SMOOTH, *j)));
            Lanes u = lanes3_dot(d, u_axis), v = lanes3_dot(d, v_axis);
            Lanes rise = own[RIPPLE_HEIGHT][*j] - height;
            facing += lanes_keep(lanes_above(weight, 0), lanes_all(1));
            uu += weight * u * u;
            uv += weight * u * v;
            vv += weight * v * v;
            uh += weight * u * rise;
            vh += weight * v * rise;
        }
        Lanes crowding = lanes_sqrt(MOST_EVEN_NEIGHBOURS / facing);
        lanes_store(own[RIPPLE_OWN_SPACING] + i,
                    pass.spacing * lanes_clamp(crowding, LEAST_SPACING, 1), work->end - i);
        if (pass.cells_per_height > 0) {
            Lanes scale = pass.cells_per_height / (uu * vv - uv * uv);
            Lanes3 tilted = lanes3_step(normal, u_axis, (uv * vh - vv * uh) * scale);
            normal = lanes3_unit(lanes3_step(tilted, v_axis, (uv * uh - uu * vh) * scale), normal);
        }
        lanes3_store(own + NX, i, normal, work->end - i);
    }
}

const RippleKernels KERNEL_TABLE(ripple_kernels) = {find_slopes};
