/* The particles of one frame, sorted into blocks of cells, and the empty blocks around them. Start
 * it as {0}. */
#pragma once

#include "whitewater/motion.h"

enum {
    BIN_CELLS = 4 /* each way */
};

typedef struct {
    int at[3];             /* in blocks, biased to be positive */
    uint32_t first, count; /* of `rows` */
} Bin;

typedef struct {
    Bin *items; /* those with particles come first */
    uint64_t *keys;
    size_t count, occupied, capacity, key_capacity;
    uint32_t *rows, *bin_of_row;
    size_t row_capacity, bin_of_row_capacity;
    IdMap index; /* of `keys` */
} Bins;

void bins_build(Bins *bins, const Motion *motion);
void bins_free(Bins *bins);

static inline uint64_t bin_key(int x, int y, int z)
{
    return (uint64_t)x << 32 | (uint64_t)y << 16 | (uint64_t)z;
}

/* A block's index, or ID_MAP_ABSENT. */
static inline uint32_t bins_find(const Bins *bins, int x, int y, int z)
{
    return id_map_find(&bins->index, bin_key(x, y, z));
}

/* The biased number of the cell that holds a coordinate, which is within CELL_BIAS of 0. */
static inline int bin_cell(float coordinate)
{
    int cell = (int)coordinate;
    return cell - ((float)cell > coordinate) + CELL_BIAS;
}

/* The position of a block's first corner. */
static inline Vec3 bin_corner(const Bin *bin)
{
    return (Vec3){(float)(bin->at[0] * BIN_CELLS - CELL_BIAS),
                  (float)(bin->at[1] * BIN_CELLS - CELL_BIAS),
                  (float)(bin->at[2] * BIN_CELLS - CELL_BIAS)};
}
