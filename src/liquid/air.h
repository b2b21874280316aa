/* Tells the air from voids inside the liquid, such as the core of a hollow cache.
 *
 * Each upright column of cells has gaps between its particles. Gaps that touch are joined, and a
 * group is air if it reaches the top of the tank or a column with no particles. Start it as {0}. */
#pragma once

#include "base/id_map.h"
#include "base/radix_sort.h"
#include "liquid/occupancy.h"
#include "search/block_index.h"
#include "solids/solids.h"

typedef struct {
    int low, high; /* the empty cells from `low` up to `high` */
    /* Of the group whose root it is: its cells, and how many of its gaps lie on something. */
    float volume;
    uint32_t floors;
    bool is_air, is_void, is_probed;
    bool is_remnant; /* too small for a pocket, and air only since it still has a surface */
} Gap;

/* The distances from the centres of a word's cells to obstacles that stand still. */
typedef struct {
    uint32_t cells; /* a bit for each that is known */
    float distance[WORD_CELLS];
} KnownRoom;

typedef struct {
    const Occupancy *grid;
    Cell low, high;              /* cells outside these count as wall */
    int shapes_low, shapes_high; /* the heights between which there are obstacles */

    KnownRoom *known; /* from earlier frames, so an Air serves one list of obstacles */
    BlockIndex known_words;
    size_t known_capacity;
    uint32_t last_known;

    RadixSort words; /* the occupied words' keys, in order */
    uint32_t *slots; /* by the words' order before sorting */
    size_t slot_capacity;

    uint64_t *column_keys;
    uint32_t *column_gaps; /* each column's first gap, and one past the last */
    size_t column_count, column_capacity, column_gap_capacity;
    IdMap columns;

    Gap *gaps;
    uint32_t *groups; /* disjoint sets of the gaps */
    size_t gap_count, gap_capacity, group_capacity;
    float liquid_cells, void_cells;
    uint32_t *cells, *sides; /* of each word in order, and the columns beside each column */
    size_t cell_capacity, side_capacity;
} Air;

/* A point stands for the air this many cells out along its normal. */
#define AIR_PROBE_LIFT 0.25F

/* Positions that are known to be in the air. */
typedef struct {
    Vec3 *positions;
    size_t count, capacity;
} AirProbes;

typedef struct {
    const Box *tank;          /* in cells, or NULL */
    const Solids *solids;     /* NULL lets air pass through the obstacles */
    const AirProbes *pockets; /* voids that hold one of these stay air; may be NULL */
    bool is_hollow;           /* closed voids are liquid, whatever probes they hold */
    /* Otherwise a void's size decides, and not its past, so that every chunk finds the same air. */
    bool judges_by_size;
    bool has_underside; /* a void that reaches the floor is air */
} AirRules;

void air_find(Air *air, const Occupancy *grid, const AirRules *rules);
void air_free(Air *air);

/* The slot, in the grid's table, of the word at an index in the sorted order. */
static inline uint32_t air_word_slot(const Air *air, size_t word)
{
    return air->slots[air->words.order[word]];
}

/* Bit k says whether the cell k above `cell` is air. */
uint64_t air_bits(const Air *air, Cell cell);
/* Whether there is air within `reach` cells of a position's cell, along every axis. */
bool air_is_near(const Air *air, Vec3 position, int reach);
/* Whether a position is in a void inside the liquid. */
bool air_is_void(const Air *air, Vec3 position);
/* Whether the first empty cell in front of a point of the surface is in such a void. */
bool air_faces_void(const Air *air, Vec3 position, Vec3 outward);
/* Whether a position is in air that is no remnant. */
bool air_is_lasting(const Air *air, Vec3 position);
