/* The blocks of cells that hold one frame's particles, and the empty blocks around them. A bin's
 * particles are only counted until it is asked for them. Start it as {0}. */
#pragma once

#include "liquid/occupancy.h"
#include "search/block_index.h"

enum {
    BIN_CELLS = 4, /* each way */
    BIN_KEY_BITS = 16,
    BIN_HINTS = 32 /* each way */
};

/* For a bin whose particles are not listed. */
#define BIN_UNLISTED UINT32_MAX

typedef struct {
    int at[3];             /* in blocks, biased to be positive */
    uint32_t first, count; /* of `rows` */
} Bin;

typedef struct Bins {
    BlockIndex index;
    Bin *items; /* by the index's numbers, in which those with particles come first */
    size_t occupied, capacity;
    uint32_t *rows; /* each listed bin's, rising */
    size_t row_count, row_capacity;
    /* By a block's place, modulo the table's size: its index, unless another took the slot. That
     * spares most searches the map, whose probes a processor cannot foresee. */
    uint32_t *hints;
    struct BinRun *runs; /* each run of rows finds its blocks by itself first */
    uint32_t *bin_of_row;
    size_t particle_count;
} Bins;

/* `scratch` has an item for each particle, and is in use until the last call of bins_list. */
void bins_build(Bins *bins, const Particles *frame, const Space *space, uint32_t *scratch);
/* Adds the rows of these bins, which have particles and are not yet listed. */
void bins_list(Bins *bins, const uint32_t *which, size_t count);
void bins_free(Bins *bins);

/* Births are seeded with it, so another packing would give other whitewater. */
static inline uint64_t bin_key(int x, int y, int z)
{
    return block_key(x, y, z, BIN_KEY_BITS);
}

static inline uint32_t bin_hint(int x, int y, int z)
{
    return (unsigned)x % BIN_HINTS +
           BIN_HINTS * ((unsigned)y % BIN_HINTS + BIN_HINTS * ((unsigned)z % BIN_HINTS));
}

/* Each gives a block's index, or ID_MAP_ABSENT. */
static inline uint32_t bins_find_key(const Bins *bins, uint64_t key, uint32_t hint)
{
    uint32_t bin = bins->hints[hint];
    return bin < bins->index.count && bins->index.keys[bin] == key
               ? bin
               : block_index_find(&bins->index, key);
}

static inline uint32_t bins_find(const Bins *bins, int x, int y, int z)
{
    return bins_find_key(bins, bin_key(x, y, z), bin_hint(x, y, z));
}

/* The biased number of the cell that holds a coordinate, which is within CELL_BIAS of 0. */
static inline int bin_cell(float coordinate)
{
    int cell = (int)coordinate;
    return cell - ((float)cell > coordinate) + CELL_BIAS;
}

static inline int bin_of_cell(int biased)
{
    return (int)((unsigned)biased / BIN_CELLS);
}

/* The position of a block's first corner. */
static inline Vec3 bin_corner(const Bin *bin)
{
    return (Vec3){(float)(bin->at[0] * BIN_CELLS - CELL_BIAS),
                  (float)(bin->at[1] * BIN_CELLS - CELL_BIAS),
                  (float)(bin->at[2] * BIN_CELLS - CELL_BIAS)};
}
