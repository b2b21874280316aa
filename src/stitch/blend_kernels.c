#include "stitch/blend_kernels.h"

#include "geometry/lanes.h"

/* Cells. It keeps a point's push on itself at 0. */
static const float least_distance = 1e-9F;

static void separate(const void *settings, const TileWork *work)
{
    const float room = *(const float *)settings;
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const float *shown = work->other[BLEND_SHOWN];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), push = lanes3_zero();
        Lanes most = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(position, lanes3_all(xyz, *j));
            Lanes distance = lanes_sqrt(lanes3_dot(d, d));
            Lanes overlap = lanes_keep(lanes_above(distance, 0), lanes_positive(room - distance));
            overlap = overlap * shown[*j];
            push = lanes3_step(push, d, overlap / (2.0F * distance + least_distance));
            most = lanes_max(most, overlap);
        }
        lanes3_store(work->own + BLEND_PUSH, i, push, work->end - i);
        lanes_store(work->own[BLEND_GAP] + i, room - most, work->end - i);
    }
}

const BlendKernels KERNEL_TABLE(blend_kernels) = {separate};
