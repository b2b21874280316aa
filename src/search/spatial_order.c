#include "search/spatial_order.h"

#include "base/parallel.h"
#include "search/order_kernels.h"

enum {
    AXIS_BITS = 21,
    GRAIN = 4096,
    BOUND_RUNS = 64
};

/* Spacings. Sixteen points then cover about a square of a strip. */
static const float STRIP_WIDTH = 4;

typedef struct {
    KeyRule rule;
    KeyKernel *kernel;
    uint64_t *keys;
    size_t grain;
    Box boxes[BOUND_RUNS];
} Ordering;

static void bound_run(void *context, size_t begin, size_t end)
{
    Ordering *job = context;
    job->boxes[begin / job->grain] =
        KERNELS_PICK(order_kernels)->bound(job->rule.columns, begin, end);
}

static void key_run(void *context, size_t begin, size_t end)
{
    const Ordering *job = context;
    job->kernel(&job->rule, begin, end, job->keys);
}

/* The rule's corner must be set. */
static uint64_t greatest_key(const Ordering *job, Vec3 far)
{
    float zero = 0, *columns[] = {&far.x, &far.y, &far.z, &zero, &zero, &zero};
    KeyRule rule = job->rule;
    rule.columns = columns;
    uint64_t key = 0;
    job->kernel(&rule, 0, 1, &key);
    return key;
}

/* Any of `loose_bits` may be set in a key that is in the farthest block. */
static size_t order_by(RadixSort *sort, KeyKernel *kernel, float *const *columns, size_t count,
                       float step, float block, uint64_t loose_bits)
{
    radix_sort_prepare(sort, count);
    Ordering job = {{columns, .scale = 1 / step, .most = (1 << AXIS_BITS) - 1},
                    kernel,
                    sort->keys,
                    .grain = GRAIN + count / BOUND_RUNS};
    parallel_for(count, job.grain, bound_run, &job);
    Box box = box_empty();
    for (size_t run = 0; run < parallel_runs(count, job.grain); run++) {
        box = box_union(box, job.boxes[run]);
    }
    if (box.min.x > box.max.x) {
        return 0;
    }
    Vec3 corner = {floorf(box.min.x / block) * block, floorf(box.min.y / block) * block,
                   floorf(box.min.z / block) * block};
    job.rule.corner = vec3_min(corner, box.min);
    job.rule.left_out = (greatest_key(&job, box.max) | loose_bits) + 1;
    parallel_for(count, GRAIN, key_run, &job);
    radix_sort_run(sort, 64 - (unsigned)__builtin_clzll(job.rule.left_out));
    while (sort->keys[count - 1] == job.rule.left_out) {
        count--;
    }
    return count;
}

size_t spatial_order(RadixSort *sort, float *const *xyz, size_t count, float grid, float block)
{
    return order_by(sort, KERNELS_PICK(order_kernels)->along_curve, xyz, count, grid, block, 0);
}

size_t spatial_order_in_strips(RadixSort *sort, float *const *columns, size_t count, float spacing)
{
    const float block = (1 << STRIP_BITS) * STRIP_WIDTH * spacing;
    return order_by(sort, KERNELS_PICK(order_kernels)->along_strips, columns, count,
                    block / (1 << STRIP_STEP_BITS), block, (1 << STRIP_KEY_BITS) - 1);
}
