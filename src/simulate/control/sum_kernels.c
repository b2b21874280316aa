#include "simulate/control/sum_kernels.h"

#include "simd/lanes.h"
#include "simulate/smoothing.h"

static void sum(const void *settings, const TileWork *work)
{
    const SumRule rule = ((const Summing *)settings)->rule;
    const float area = rule.support * rule.support,
                peak = rule.volume * smoothing_weight(0, rule.support);
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 place = lanes3_load(work->own, i), towards = lanes3_zero(), vector = towards;
        Lanes density = lanes_zero(), shared = density, least = lanes_all(area);
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 offset = lanes3_sub(lanes3_all(work->other, *j), place);
            Lanes squared = lanes3_dot(offset, offset),
                  nearness = lanes_positive(1.0F - squared * (1 / area));
            Lanes weight = peak * nearness * nearness * nearness;
            float share = rule.shares ? rule.shares[*j] : 1;
            Lanes part = weight * share;
            density += weight;
            shared += part;
            towards =
                lanes3_step(towards, offset, part / lanes_sqrt(squared + LANES_LEAST_DIVISOR));
            least = lanes_min(squared, least);
            if (rule.vectors) {
                vector = lanes3_step(vector, lanes3_all(rule.vectors, *j),
                                     weight * (rule.shares ? 1 - share : 1));
            }
        }
        float numbers[9][LANES], *rows[9];
        for (size_t c = 0; c < 9; c++) {
            rows[c] = numbers[c];
        }
        lanes3_store(rows, 0, (Lanes3){density, shared, lanes_sqrt(least)}, LANES);
        lanes3_store(rows + 3, 0, towards, LANES);
        lanes3_store(rows + 6, 0, vector, LANES);
        for (size_t k = 0; k < LANES && i + k < work->end; k++) {
            ((const Summing *)settings)->sums[i + k] =
                (Sums){numbers[0][k], numbers[1][k], columns_get(rows + 3, k),
                       columns_get(rows + 6, k), numbers[2][k]};
        }
    }
}

const SumKernels KERNEL_TABLE(sum_kernels) = {sum};
