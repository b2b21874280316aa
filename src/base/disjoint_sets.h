/* Sets of numbers that merge. Each number names another of its set, and the set's root names
 * itself. */
#pragma once

#include <stdint.h>

#include "base/memory.h"

/* Leaves each number alone in its set. */
static inline void disjoint_sets_reset(uint32_t *sets, size_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        sets[i] = i;
    }
}

/* Each is alone. The caller frees the result. */
static inline uint32_t *disjoint_sets_make(size_t count)
{
    uint32_t *sets = memory_alloc(count, sizeof *sets);
    disjoint_sets_reset(sets, count);
    return sets;
}

static inline uint32_t disjoint_sets_root(uint32_t *sets, uint32_t item)
{
    for (item = sets[item]; sets[item] != item; item = sets[item]) {
        sets[item] = sets[sets[item]];
    }
    return item;
}

/* The root of `a` becomes that of `b` too. */
static inline void disjoint_sets_absorb(uint32_t *sets, uint32_t a, uint32_t b)
{
    uint32_t root = disjoint_sets_root(sets, a);
    sets[disjoint_sets_root(sets, b)] = root;
}

/* For sets that only disjoint_sets_join has merged, in which each number names a lower one. */
static inline uint32_t disjoint_sets_lowest(uint32_t *sets, uint32_t item)
{
    return disjoint_sets_root(sets, item);
}

static inline void disjoint_sets_join(uint32_t *sets, uint32_t a, uint32_t b)
{
    uint32_t first = disjoint_sets_lowest(sets, a), second = disjoint_sets_lowest(sets, b);
    sets[first] = sets[second] = sets[a] = sets[b] = first < second ? first : second;
}
