#include "search/spatial_order.h"

#include "base/parallel.h"
#include "geometry/columns.h"

enum {
    AXIS_BITS = 21,
    GRAIN = 4096,
    BOUND_RUNS = 64
};

typedef struct {
    float *const *xyz;
    uint64_t *keys;
    size_t grain;
    Box boxes[BOUND_RUNS];
    Vec3 corner;
    float scale;
    uint64_t left_out; /* a key past all others */
} Ordering;

static void bound_run(void *context, size_t begin, size_t end)
{
    Ordering *ordering = context;
    Box box = box_empty();
    for (size_t i = begin; i < end; i++) {
        Vec3 position = columns_get(ordering->xyz, i);
        if (!isnan(position.x)) {
            box = box_with(box, position);
        }
    }
    ordering->boxes[begin / ordering->grain] = box;
}

/* Bit k of a byte at bit 3 k. */
#define SPREAD2(n) (n), (n) + 01, (n) + 010, (n) + 011
#define SPREAD4(n) SPREAD2(n), SPREAD2((n) + 0100), SPREAD2((n) + 01000), SPREAD2((n) + 01100)
#define SPREAD6(n) SPREAD4(n), SPREAD4((n) + 010000), SPREAD4((n) + 0100000), SPREAD4((n) + 0110000)
static const uint32_t SPREAD_BYTE[256] = {SPREAD6(0), SPREAD6(01000000), SPREAD6(010000000),
                                          SPREAD6(011000000)};

static inline uint64_t spread(float steps)
{
    uint32_t n = (uint32_t)(int32_t)float_min(steps, (1 << AXIS_BITS) - 1);
    uint64_t low = SPREAD_BYTE[n & 255];
    if (n < 256) {
        return low;
    }
    return low | (uint64_t)SPREAD_BYTE[n >> 8 & 255] << 24 | (uint64_t)SPREAD_BYTE[n >> 16] << 48;
}

static inline uint64_t key_of(Vec3 position, Vec3 corner, float scale)
{
    Vec3 steps = vec3_scale(vec3_sub(position, corner), scale);
    return spread(steps.x) | spread(steps.y) << 1 | spread(steps.z) << 2;
}

static void key_run(void *context, size_t begin, size_t end)
{
    const Ordering *ordering = context;
    float *xyz[3] = {ordering->xyz[0], ordering->xyz[1], ordering->xyz[2]};
    uint64_t *keys = ordering->keys, left_out = ordering->left_out;
    Vec3 corner = ordering->corner;
    float scale = ordering->scale;
    for (size_t i = begin; i < end; i++) {
        Vec3 position = columns_get(xyz, i);
        keys[i] = isnan(position.x) ? left_out : key_of(position, corner, scale);
    }
}

size_t spatial_order(RadixSort *sort, float *const *xyz, size_t count, float grid, float block)
{
    radix_sort_prepare(sort, count);
    Ordering ordering = {.xyz = xyz, .keys = sort->keys, .scale = 1 / grid};
    ordering.grain = GRAIN + count / BOUND_RUNS;
    parallel_for(count, ordering.grain, bound_run, &ordering);
    Box box = box_empty();
    for (size_t run = 0; run < parallel_runs(count, ordering.grain); run++) {
        box = box_union(box, ordering.boxes[run]);
    }
    if (box.min.x > box.max.x) {
        return 0;
    }
    ordering.corner = (Vec3){floorf(box.min.x / block) * block, floorf(box.min.y / block) * block,
                             floorf(box.min.z / block) * block};
    ordering.corner = vec3_min(ordering.corner, box.min);
    ordering.left_out = key_of(box.max, ordering.corner, ordering.scale) + 1;
    parallel_for(count, GRAIN, key_run, &ordering);
    radix_sort_run(sort, 64 - (unsigned)__builtin_clzll(ordering.left_out));
    while (sort->keys[count - 1] == ordering.left_out) {
        count--;
    }
    return count;
}
