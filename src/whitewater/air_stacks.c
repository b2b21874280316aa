#include "whitewater/air_stacks.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 16,
    KEY_BITS = 17,
    STACK_HEIGHT = 64 - STACK_SIDE + 1
};

typedef struct {
    const AirStacks *stacks;
    const Air *air;
} Job;

static void fill_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t s = begin; s < end; s++) {
        const uint64_t key = job->stacks->index.keys[s];
        const Cell low = {block_key_coordinate(key, 0, KEY_BITS),
                          block_key_coordinate(key, 1, KEY_BITS),
                          block_key_coordinate(key, 2, KEY_BITS) * STACK_HEIGHT};
        AirStack *stack = &job->stacks->items[s];
        stack->any = 0;
        for (int u = 0; u < STACK_SIDE; u++) {
            for (int w = 0; w < STACK_SIDE; w++) {
                stack->columns[u][w] = air_bits(job->air, (Cell){low.u + u, low.w + w, low.v});
                stack->any |= stack->columns[u][w];
            }
        }
    }
}

void air_stacks_build(AirStacks *stacks, const Air *air, const Bins *bins)
{
    block_index_clear(&stacks->index);
    RESERVE(stacks->of_bin, stacks->bin_capacity, bins->index.count);
    for (size_t b = 0; b < bins->index.count; b++) {
        Cell second = occupancy_cell_at(
            air->grid, vec3_add(bin_corner(&bins->items[b]), (Vec3){1.5F, 1.5F, 1.5F}));
        int low = second.v - (air->grid->axes.sign > 0 ? 3 : 4);
        uint64_t key = block_key(second.u - 3, second.w - 3, low / STACK_HEIGHT, KEY_BITS);
        stacks->of_bin[b] =
            (StackPlace){block_index_claim(&stacks->index, key), (uint32_t)(low % STACK_HEIGHT)};
    }
    RESERVE(stacks->items, stacks->capacity, stacks->index.count);
    parallel_for(stacks->index.count, GRAIN, fill_run, &(Job){stacks, air});
}

void air_stacks_free(AirStacks *stacks)
{
    block_index_free(&stacks->index);
    free(stacks->items);
    free(stacks->of_bin);
    *stacks = (AirStacks){0};
}
