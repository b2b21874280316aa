/* Numbers the blocks of a sparse grid, so that its owner can keep their contents in plain arrays.
 *
 * A block's key packs its three coordinates, which the owner biases to be positive. Blocks are
 * numbered in the order in which they are added, and never by their keys' hashes, so a loop over
 * them is as repeatable as the loop that added them. Start it as {0}, and clear it before use.
 * Any number of threads may search an index while none adds to it. */
#pragma once

#include "base/id_map.h"

typedef struct {
    uint64_t *keys; /* by the blocks' numbers */
    size_t count;
    size_t capacity, room; /* of `keys`, and of the map */
    IdMap map;
} BlockIndex;

/* Each coordinate is below 2 to the power of `bits`, which is at most 21. Keys rise with the first
 * coordinate, then with the second, and then with the third. */
static inline uint64_t block_key(int first, int second, int third, int bits)
{
    return (uint64_t)first << 2 * bits | (uint64_t)second << bits | (uint64_t)third;
}

/* What a step to the next block adds to a key. `which` is 0 for the first coordinate. */
static inline uint64_t block_key_step(int which, int bits)
{
    return (uint64_t)1 << (2 - which) * bits;
}

static inline int block_key_coordinate(uint64_t key, int which, int bits)
{
    return (int)(key >> (2 - which) * bits & (((uint64_t)1 << bits) - 1));
}

/* Leaves no blocks, and room for as many as there were. */
void block_index_clear(BlockIndex *index);
void block_index_free(BlockIndex *index);

/* The block's number, or ID_MAP_ABSENT. */
static inline uint32_t block_index_find(const BlockIndex *index, uint64_t key)
{
    return id_map_find(&index->map, key);
}

/* Adds a block that the index lacks, and returns its number. This may move `keys`. */
uint32_t block_index_add(BlockIndex *index, uint64_t key);

/* The block's number. It is added if it is absent. */
static inline uint32_t block_index_claim(BlockIndex *index, uint64_t key)
{
    uint32_t number = block_index_find(index, key);
    return number == ID_MAP_ABSENT ? block_index_add(index, key) : number;
}

/* An owner that knows all of its blocks before it searches can have them mapped in parallel. It
 * sets `count` to 0, which stands for clearing, lists each block once, and then maps the list. */
uint32_t block_index_list(BlockIndex *index, uint64_t key);
void block_index_map_list(BlockIndex *index);
