/* Which cells hold particles: a hash table of upright runs of 32 cells, so that its memory follows
 * the particles. Binning is all that a particle deep in the liquid costs. Start it as {0}. */
#pragma once

#include <stdatomic.h>

#include "geometry/particles.h"
#include "geometry/space.h"

enum {
    WORD_CELLS = 32
};

/* Particles further than this many cells from the origin are strays. A float still locates a point
 * to 1/250 of a cell there. */
#define MOST_CELLS 32000
#define CELL_BIAS 32768

#define OCCUPANCY_STRAY UINT32_MAX

/* A cell's coordinates in the grid, biased to be positive. `v` counts upwards. */
typedef struct {
    int u, w, v;
} Cell;

/* Which world axes u, w and v lie along. */
typedef struct {
    int u, w, v;
    float sign; /* of v */
} GridAxes;

typedef struct {
    _Atomic uint64_t key; /* occupancy_key, or 0 for a free slot */
    _Atomic uint32_t cells;
} Word;

typedef struct {
    GridAxes axes;
    Word *words;
    size_t slots; /* a power of two */
    unsigned shift;
    uint32_t *cell_of_row; /* slot × 32 + bit, or OCCUPANCY_STRAY */
    size_t row_capacity, strays;
} Occupancy;

/* `up` is ±1, ±2 or ±3 for x, y or z. With `rim`, the columns of cells around each occupied one get
 * an empty word too. */
void occupancy_build(Occupancy *grid, const Particles *particles, const Space *space, int up,
                     bool rim);
/* Hands the memory of `cell_of_row`, which is done with, on to another grid. */
void occupancy_pass_rows(Occupancy *from, Occupancy *to);
void occupancy_free(Occupancy *grid);

/* Keys sort by column, then upwards. */
static inline uint64_t occupancy_key_of(int u, int w, int v)
{
    return (uint64_t)u << 27 | (uint64_t)w << 11 | (uint64_t)(v / WORD_CELLS);
}

static inline uint64_t occupancy_key(Cell cell)
{
    return occupancy_key_of(cell.u, cell.w, cell.v);
}

/* The lowest cell of a word. */
static inline Cell occupancy_cell_of_key(uint64_t key)
{
    return (Cell){(int)(key >> 27), (int)(key >> 11 & 0xffff), (int)(key & 0x7ff) * WORD_CELLS};
}

/* The word that holds a cell, or NULL. */
const Word *occupancy_find(const Occupancy *grid, Cell cell);

/* `position` is in cells. Far positions give the grid's outermost cell. */
Cell occupancy_cell_at(const Occupancy *grid, Vec3 position);
/* Fills or empties the cell at a position where there was a particle. */
void occupancy_set(Occupancy *grid, Vec3 position, bool is_occupied);
/* A position in cells from fractional grid coordinates. */
Vec3 occupancy_position(const Occupancy *grid, float u, float w, float v);
