/* Sets of numbers that merge. Each number names a lower one of its set, and the lowest names
 * itself.
 */
#pragma once

#include <stdint.h>

#include "base/memory.h"

/* Each is alone. The caller frees the result. */
static inline uint32_t *disjoint_sets_make(size_t count)
{
    uint32_t *sets = memory_alloc(count, sizeof *sets);
    for (uint32_t i = 0; i < count; i++) {
        sets[i] = i;
    }
    return sets;
}

static inline uint32_t disjoint_sets_lowest(uint32_t *sets, uint32_t item)
{
    for (item = sets[item]; sets[item] != item; item = sets[item]) {
        sets[item] = sets[sets[item]];
    }
    return item;
}

static inline void disjoint_sets_join(uint32_t *sets, uint32_t a, uint32_t b)
{
    uint32_t first = disjoint_sets_lowest(sets, a), second = disjoint_sets_lowest(sets, b);
    sets[first] = sets[second] = sets[a] = sets[b] = first < second ? first : second;
}
