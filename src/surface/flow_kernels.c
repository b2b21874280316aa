#include "surface/flow_kernels.h"

#include "surface/band_kernels.h"
#include "surface/cloud_columns.h"
#include "surface/image_lanes.h"

typedef struct {
    Mask is_known;
    Lanes3 move;
} Flow;

static inline Barriers barriers_of(const void *settings, const TileWork *work)
{
    return barriers_of_tile(((const FlowPass *)settings)->solids, work, BAND_REACH);
}

static inline __attribute__((always_inline)) Flow
mean_move(int planes, const View *view, Lanes3 position, const TileWork *work, const FlowPass *pass)
{
    const size_t real = pass->real;
    float *const *move = work->other + pass->move;
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    float *moves[3] = {move[0], move[1], move[2]};
    const float *weights = move[3];
    Lanes3 sum = lanes3_zero();
    Lanes total = lanes_zero();
    for (const uint32_t *j = work->near; j < work->far && *j < real; j++) {
        Lanes3 source = lanes3_all(xyz, *j), d = lanes3_sub(position, source);
        Lanes weight = view_weight(view, planes, source,
                                   lanes_cone(lanes3_dot(d, d), FLOW_REACH) * weights[*j]);
        total += weight;
        sum = lanes3_step(sum, lanes3_all(moves, *j), weight);
    }
    Lanes share = lanes_inverse(total);
    return (Flow){lanes_above(share, 0), lanes3_scale(sum, share)};
}

/* `k` counts the lanes from the tile's first. */
static Flow flow_at(Lanes3 position, const Barriers *barriers, size_t k, const TileWork *work,
                    const FlowPass *pass)
{
    View view;
    view_take(&view, barriers, k);
    return VIEW_CALL(&view, mean_move, position, work, pass);
}

static void advect(const void *settings, const TileWork *work)
{
    const Barriers barriers = barriers_of(settings, work);
    for (size_t i = work->first; i < work->end; i += LANES) {
        size_t count = work->end - i;
        Lanes3 position = lanes3_load_own(work->own, i, count);
        Flow flow = flow_at(position, &barriers, i - work->first, work, settings);
        lanes3_store(work->own, i, lanes3_step(position, flow.move, lanes_all(1)), count);
        lanes3_store(work->own + POINT_MOVE, i, flow.move, count);
    }
}

static void correct(const void *settings, const TileWork *work)
{
    const Barriers barriers = barriers_of(settings, work);
    for (size_t i = work->first; i < work->end; i += LANES) {
        size_t count = work->end - i;
        Lanes3 position = lanes3_load_own(work->own, i, count);
        Flow flow = flow_at(position, &barriers, i - work->first, work, settings);
        Lanes3 change = lanes3_sub(flow.move, lanes3_load(work->own + POINT_MOVE, i));
        position = lanes3_step(position, change, lanes_keep(flow.is_known, lanes_all(0.5F)));
        lanes3_store(work->own, i, position, count);
    }
}

static void sample(const void *settings, const TileWork *work)
{
    const Barriers barriers = barriers_of(settings, work);
    for (size_t i = work->first; i < work->end; i += LANES) {
        Flow flow = flow_at(lanes3_load(work->own, i), &barriers, i - work->first, work, settings);
        lanes3_store(work->own + PATCH_MOVE, i, flow.move, work->end - i);
    }
}

const FlowKernels KERNEL_TABLE(flow_kernels) = {advect, correct, sample};
