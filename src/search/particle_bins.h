/* A frame's particles sorted into cubes, for searches about single places. The order depends on
 * their positions alone. Start it as {0}. */
#pragma once

#include "base/radix_sort.h"
#include "geometry/particles.h"
#include "geometry/space.h"
#include "search/block_index.h"

#define BINS_NONE UINT32_MAX

typedef struct {
    Vec3 position; /* in cells */
    uint32_t row;
} Binned;

typedef struct {
    int x, y, z;
} Cube;

typedef struct {
    float side;    /* in cells */
    Binned *items; /* without those that are far away or are not numbers */
    size_t count, capacity;

    BlockIndex cubes; /* those that have particles, by rising key */
    uint32_t *starts; /* each cube's first item, and one past the last */
    size_t start_capacity;
    RadixSort sort;
} ParticleBins;

void particle_bins_build(ParticleBins *bins, const Particles *particles, const Space *space,
                         float side);
void particle_bins_free(ParticleBins *bins);

Cube particle_bins_cube(const ParticleBins *bins, Vec3 position);
/* The eight cubes of a block of 2 × 2 × 2 have keys that differ only in their last three bits. */
uint64_t particle_bins_key(Cube cube);

/* Goes through the items in the cubes that a ball touches:
 *     for (BinWalk walk = bin_walk(bins, centre, radius); bin_walk_next(&walk);) { walk.item ... }
 */
typedef struct {
    const ParticleBins *bins;
    Cube low, high, next;
    uint32_t item, end;
} BinWalk;

BinWalk bin_walk(const ParticleBins *bins, Vec3 centre, float radius);
bool bin_walk_next_cube(BinWalk *walk);

static inline bool bin_walk_next(BinWalk *walk)
{
    return ++walk->item < walk->end || bin_walk_next_cube(walk);
}

/* The nearest item within `radius`, or BINS_NONE. `distance2` is then the radius squared. */
uint32_t particle_bins_nearest(const ParticleBins *bins, Vec3 centre, float radius,
                               float *distance2);
