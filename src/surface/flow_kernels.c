#include "surface/flow_kernels.h"

#include "geometry/lanes.h"
#include "surface/layout.h"

typedef struct {
    Mask is_known;
    Lanes3 move;
    Lanes spread;
} Flow;

/* Sums are taken about one particle's move, so that a fast uniform flow keeps a spread of 0. */
static inline Flow flow_at(Lanes3 place, const TileWork *work, size_t real, bool with_spread)
{
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    float *moves[3] = {work->other[PARTICLE_MOVE], work->other[PARTICLE_MOVE + 1],
                       work->other[PARTICLE_MOVE + 2]};
    const float *weights = work->other[PARTICLE_MOVE_WEIGHT];
    bool is_shifted = with_spread && work->near < work->far && *work->near < real;
    Lanes3 base = is_shifted ? lanes3_all(moves, *work->near) : lanes3_zero(), sum = lanes3_zero();
    Lanes total = lanes_zero(), squares = lanes_zero();
    for (const uint32_t *j = work->near; j < work->far && *j < real; j++) {
        Lanes3 d = lanes3_sub(place, lanes3_all(xyz, *j)), move = lanes3_all(moves, *j);
        Lanes weight = lanes_cone(lanes3_dot(d, d), FLOW_REACH) * weights[*j];
        if (with_spread) {
            move = lanes3_sub(move, base);
            squares += weight * lanes3_dot(move, move);
        }
        total += weight;
        sum = lanes3_step(sum, move, weight);
    }
    Lanes share = lanes_inverse(total);
    Lanes3 mean = lanes3_scale(sum, share);
    Mask is_known = lanes_above(share, 0);
    return (Flow){is_known, lanes3_pick(is_known, lanes3_step(base, sum, share), lanes3_zero()),
                  lanes_sqrt(lanes_positive(squares * share - lanes3_dot(mean, mean)))};
}

static void advect(const void *settings, const TileWork *work)
{
    for (size_t i = work->first; i < work->end; i += LANES) {
        size_t count = work->end - i;
        Lanes3 place = lanes3_load_own(work->own, i, count);
        Flow flow = flow_at(place, work, *(const size_t *)settings, false);
        lanes3_store(work->own, i, lanes3_step(place, flow.move, lanes_all(1)), count);
        lanes3_store(work->own + POINT_MOVE, i, flow.move, count);
    }
}

static void correct(const void *settings, const TileWork *work)
{
    for (size_t i = work->first; i < work->end; i += LANES) {
        size_t count = work->end - i;
        Lanes3 place = lanes3_load_own(work->own, i, count);
        Flow flow = flow_at(place, work, *(const size_t *)settings, false);
        Lanes3 change = lanes3_sub(flow.move, lanes3_load(work->own + POINT_MOVE, i));
        place = lanes3_step(place, change, lanes_keep(flow.is_known, lanes_all(0.5F)));
        lanes3_store(work->own, i, place, count);
    }
}

static void sample(const void *settings, const TileWork *work)
{
    for (size_t i = work->first; i < work->end; i += LANES) {
        Flow flow = flow_at(lanes3_load(work->own, i), work, *(const size_t *)settings, true);
        lanes3_store(work->own + PATCH_MOVE, i, flow.move, work->end - i);
        lanes_store(work->own[PATCH_STIR] + i, flow.spread, work->end - i);
    }
}

const FlowKernels KERNEL_TABLE(flow_kernels) = {advect, correct, sample};
