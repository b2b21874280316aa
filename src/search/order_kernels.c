#include "search/order_kernels.h"

#include "geometry/columns.h"
#include "simd/lanes.h"

static Box bound(float *const *xyz, size_t begin, size_t end)
{
    Box box = box_empty();
    Lanes3 low = lanes3_of(box.min), high = lanes3_of(box.max);
    for (; begin + LANES <= end; begin += LANES) {
        Lanes3 at = lanes3_load(xyz, begin);
        Lanes unless_dropped = at.x * 0.0F;
        at = (Lanes3){at.x + unless_dropped, at.y + unless_dropped, at.z + unless_dropped};
        low = lanes3_min(at, low);
        high = lanes3_max(at, high);
    }
    box = lanes3_box(low, high);
    for (; begin < end; begin++) {
        Vec3 at = columns_get(xyz, begin);
        box = box_with(box, vec3_step(at, (Vec3){0, 0, 0}, at.x));
    }
    return box;
}

/* Bit k of 21 goes to bit 3 k. */
static inline uint64_t spread(uint32_t number)
{
    uint64_t bits = number;
    bits = (bits | bits << 32) & 0x001f00000000ffffU;
    bits = (bits | bits << 16) & 0x001f0000ff0000ffU;
    bits = (bits | bits << 8) & 0x100f00f00f00f00fU;
    bits = (bits | bits << 4) & 0x10c30c30c30c30c3U;
    return (bits | bits << 2) & 0x1249249249249249U;
}

static inline uint64_t interleave(uint32_t x, uint32_t y, uint32_t z)
{
    return spread(x) | spread(y) << 1 | spread(z) << 2;
}

static inline uint32_t steps_to(const KeyRule *rule, float place, float corner)
{
    return (uint32_t)(int32_t)float_max(float_min((place - corner) * rule->scale, rule->most), 0);
}

static void along_curve(const KeyRule *given, size_t begin, size_t end, uint64_t *keys)
{
    const KeyRule rule = *given;
    const float *x = rule.columns[0], *y = rule.columns[1], *z = rule.columns[2];
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        uint64_t key =
            interleave(steps_to(&rule, x[i], rule.corner.x), steps_to(&rule, y[i], rule.corner.y),
                       steps_to(&rule, z[i], rule.corner.z));
        keys[i] = isnan(x[i]) ? rule.left_out : key;
    }
}

/* Within its block, a point goes by the way that it faces, its depth, its strip and its place along
 * that. Every other strip runs backwards. */
static inline uint32_t place_in_block(uint32_t facing, uint32_t deep, uint32_t across,
                                      uint32_t along)
{
    const uint32_t last = (1 << STRIP_STEP_BITS) - 1;
    uint32_t strip = (across & last) >> (STRIP_STEP_BITS - STRIP_BITS);
    uint32_t layer = facing << 1 | (deep & last) >> (STRIP_STEP_BITS - 1);
    return (layer << STRIP_BITS | strip) << STRIP_STEP_BITS | ((along ^ -(strip & 1)) & last);
}

static void along_strips(const KeyRule *given, size_t begin, size_t end, uint64_t *keys)
{
    const KeyRule rule = *given;
    const float *x = rule.columns[0], *y = rule.columns[1], *z = rule.columns[2];
    const float *nx = rule.columns[3], *ny = rule.columns[4], *nz = rule.columns[5];
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        uint32_t a = steps_to(&rule, x[i], rule.corner.x), b = steps_to(&rule, y[i], rule.corner.y),
                 c = steps_to(&rule, z[i], rule.corner.z);
        bool is_y = fabsf(ny[i]) >= fabsf(nx[i]);
        float most = is_y ? ny[i] : nx[i];
        bool is_z = fabsf(nz[i]) > fabsf(most);
        uint32_t facing = (is_z ? 4U : is_y ? 2U : 0U) + ((is_z ? nz[i] : most) < 0);
        uint32_t within = place_in_block(facing,
                                         is_z   ? c
                                         : is_y ? b
                                                : a,
                                         is_z ? b : c, is_z | is_y ? a : b);
        uint64_t block =
            interleave(a >> STRIP_STEP_BITS, b >> STRIP_STEP_BITS, c >> STRIP_STEP_BITS);
        keys[i] = isnan(x[i]) ? rule.left_out : block << STRIP_KEY_BITS | within;
    }
}

const OrderKernels KERNEL_TABLE(order_kernels) = {bound, along_curve, along_strips};
