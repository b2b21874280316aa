#include "liquid/clumps.h"

#include "base/memory.h"

typedef enum {
    UNSEEN,
    IN_HAND,
    KEPT,
    DROPPED,
} Mark;

typedef struct {
    const ParticleBins *bins;
    uint8_t *marks;
    uint32_t *group;
    size_t count, least;
} Search;

/* Adds the item's neighbours. Returns true as soon as the group is known to be large enough. */
static bool spread_from(Search *search, uint32_t item, float radius)
{
    const Binned *items = search->bins->items;
    for (BinWalk walk = bin_walk(search->bins, items[item].position, radius);
         bin_walk_next(&walk);) {
        Vec3 offset = vec3_sub(items[walk.item].position, items[item].position);
        if (search->marks[walk.item] == IN_HAND ||
            vec3_dot(offset, offset) >= CLUMP_REACH * CLUMP_REACH) {
            continue;
        }
        if (search->marks[walk.item] == KEPT || search->count + 1 >= search->least) {
            return true;
        }
        search->marks[walk.item] = IN_HAND;
        search->group[search->count++] = walk.item;
    }
    return false;
}

void clumps_drop(Particles *particles, const Space *space, size_t least, ParticleBins *bins)
{
    if (least < 2) {
        return;
    }
    particle_bins_build(bins, particles, space, CLUMP_REACH);
    Search search = {bins, memory_zeroed(bins->count, 1), memory_alloc(least, sizeof(uint32_t)), 0,
                     least};
    for (uint32_t first = 0; first < bins->count; first++) {
        if (search.marks[first] != UNSEEN) {
            continue;
        }
        search.marks[first] = IN_HAND;
        search.group[0] = first;
        search.count = 1;
        /* Most particles are settled by another in their own cube. */
        bool is_large = spread_from(&search, first, 0);
        for (size_t i = 0; i < search.count && !is_large; i++) {
            is_large = spread_from(&search, search.group[i], CLUMP_REACH);
        }
        for (size_t i = 0; i < search.count; i++) {
            uint32_t row = bins->items[search.group[i]].row;
            search.marks[search.group[i]] = is_large ? KEPT : DROPPED;
            if (!is_large) {
                particles->x[row] = particles->y[row] = particles->z[row] = NAN;
            }
        }
    }
    free(search.marks);
    free(search.group);
}
