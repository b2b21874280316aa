/* Which cells in and around each bin are air. One search of the air gives 64 cells of an upright
 * column, so the bins that stand on each other share a *stack* of such columns. Start it as {0}. */
#pragma once

#include "liquid/air.h"
#include "whitewater/bins.h"

enum {
    /* A bin's cells, two more on each side, and one that rounding may carry a particle towards. */
    STACK_SIDE = BIN_CELLS + 5
};

typedef struct {
    uint64_t columns[STACK_SIDE][STACK_SIDE]; /* by u and w */
    uint64_t any;                             /* of them all */
} AirStack;

/* Bit `shift` of each column is for the cell two below the bin. */
typedef struct {
    uint32_t stack, shift;
} StackPlace;

typedef struct {
    BlockIndex index;
    AirStack *items;
    StackPlace *of_bin;
    size_t capacity, bin_capacity;
} AirStacks;

void air_stacks_build(AirStacks *stacks, const Air *air, const Bins *bins);
void air_stacks_free(AirStacks *stacks);

static inline bool air_stacks_is_near(const AirStacks *stacks, size_t bin)
{
    StackPlace place = stacks->of_bin[bin];
    return (stacks->items[place.stack].any >> place.shift & ((1U << STACK_SIDE) - 1)) != 0;
}
