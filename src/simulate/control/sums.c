#include "simulate/control/sums.h"

#include "base/memory.h"
#include "simulate/control/sum_kernels.h"

/* Cells. */
static const float PARTICLE_SPACING = 0.5F, TILE_EXTENT = 2;

void sums_index(Cloud *cloud, size_t width)
{
    RadixSort sort = {0};
    cloud_sort(cloud, &sort, width, PARTICLE_SPACING, TILE_EXTENT);
    radix_sort_free(&sort);
    cloud_index(cloud, TILE_EXTENT, NULL, 0);
}

Sums *sums_find(const Cloud *places, const SumRule *rule)
{
    Summing summing = {*rule, memory_alloc(places->count, sizeof(Sums))};
    Neighbours scratch = {0};
    neighbours_sweep(&scratch, places, rule->particles, rule->support,
                     KERNELS_PICK(sum_kernels)->sum, &summing);
    neighbours_free(&scratch);
    return summing.sums;
}

void sums_thin(Cloud *places, float gap)
{
    Neighbours neighbours = {0};
    neighbours_find(&neighbours, places, places, gap, false);
    for (size_t tile = 0; tile < places->own_tiles; tile++) {
        TileWork work = neighbours_of_tile(&neighbours, tile);
        for (size_t i = work.first; i < work.end; i++) {
            for (const uint32_t *j = work.near; j < work.far && *j < i; j++) {
                if (vec3_length(vec3_sub(columns_get(work.own, *j), columns_get(work.own, i))) <
                    gap) {
                    cloud_drop(places, i);
                }
            }
        }
    }
    neighbours_free(&neighbours);
}
