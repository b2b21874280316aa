#include "solids/box_tree.h"

#include <string.h>

#include "base/memory.h"
#include "base/radix_sort.h"

enum {
    AXIS_BITS = 16
};

/* Bit k at bit 3 k. */
static uint64_t spread(float steps)
{
    uint64_t bits = (uint32_t)float_clamp(steps, 0, (1 << AXIS_BITS) - 1);
    bits = (bits | bits << 16) & 0xff0000ff;
    bits = (bits | bits << 8) & 0xf00f00f00f;
    bits = (bits | bits << 4) & 0xc30c30c30c3;
    return (bits | bits << 2) & 0x249249249249;
}

static void sort_middles(RadixSort *sort, const Vec3 *middles, size_t count)
{
    Box all = box_empty();
    for (size_t i = 0; i < count; i++) {
        all = box_with(all, middles[i]);
    }
    Vec3 size = vec3_sub(all.max, all.min);
    float scale = (1 << AXIS_BITS) / float_max(float_max(size.x, size.y), float_max(size.z, 1));
    radix_sort_prepare(sort, count);
    for (size_t i = 0; i < count; i++) {
        Vec3 steps = vec3_scale(vec3_sub(middles[i], all.min), scale);
        sort->keys[i] = spread(steps.x) | spread(steps.y) << 1 | spread(steps.z) << 2;
    }
    radix_sort_run(sort, 3 * AXIS_BITS);
}

/* How many of the sorted keys lack the highest bit in which any differ, or else half of them. */
static uint32_t lower_part(const uint64_t *keys, uint32_t count)
{
    if (keys[0] == keys[count - 1]) {
        return count / 2;
    }
    int bit = 63 - __builtin_clzll(keys[0] ^ keys[count - 1]);
    uint32_t low = 0;
    for (uint32_t high = count - 1; high - low > 1;) {
        uint32_t middle = (low + high) / 2;
        *(keys[middle] >> bit & 1 ? &high : &low) = middle;
    }
    return low + 1;
}

void box_tree_build(BoxTree *tree, const Vec3 *middles, size_t count, size_t leaf, uint32_t *order)
{
    RadixSort sort = {0};
    sort_middles(&sort, middles, count);
    memcpy(order, sort.order, count * sizeof *order);
    size_t capacity = 0;
    RESERVE(tree->nodes, capacity, 2 * count / leaf + 1);
    tree->nodes[0] = (BoxNode){.count = (uint32_t)count};
    tree->count = 1;
    for (size_t n = 0; n < tree->count; n++) {
        BoxNode node = tree->nodes[n];
        if (node.count > leaf) {
            uint32_t lower = lower_part(sort.keys + node.first, node.count);
            RESERVE(tree->nodes, capacity, tree->count + 2);
            tree->nodes[n] = (BoxNode){.first = (uint32_t)tree->count};
            tree->nodes[tree->count++] = (BoxNode){.first = node.first, .count = lower};
            tree->nodes[tree->count++] =
                (BoxNode){.first = node.first + lower, .count = node.count - lower};
        }
    }
    radix_sort_free(&sort);
}

void box_tree_set_boxes(BoxTree *tree, BoxOfItem *box_of, const void *context)
{
    for (size_t n = tree->count; n-- > 0;) {
        BoxNode *node = &tree->nodes[n];
        node->box = node->count > 0
                        ? box_empty()
                        : box_union(tree->nodes[node->first].box, tree->nodes[node->first + 1].box);
        for (size_t place = node->first; place < node->first + node->count; place++) {
            node->box = box_union(node->box, box_of(context, place));
        }
    }
}
