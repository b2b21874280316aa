/* The nodes of one block of the field. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    BLOCK_VOXELS = 15,
    BLOCK_SIDE = BLOCK_VOXELS + 1, /* nodes; a row of them fills the widest vector */
    BLOCK_ROWS = BLOCK_SIDE * BLOCK_SIDE,
    BLOCK_NODES = BLOCK_ROWS * BLOCK_SIDE
};

/* A bit for each node of a block. Bit x of row y + 16 z is node x + 16 y + 256 z. */
typedef union {
    uint16_t rows[BLOCK_ROWS];
    uint64_t words[BLOCK_ROWS / 4];
} NodeBits;

static inline bool node_bit(const NodeBits *bits, unsigned node)
{
    return bits->rows[node / BLOCK_SIDE] >> node % BLOCK_SIDE & 1;
}
