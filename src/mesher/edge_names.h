/* A block's edges, named so that those which follow each other lie close: by the cube of 4 × 4 × 4
 * nodes that holds the lower end, then by axis, and then by node. */
#pragma once

#include "mesher/field.h"

static const unsigned NODE_STEPS[3] = {1, BLOCK_SIDE, BLOCK_ROWS};

/* From the highest bits down, two each: z, y and x of the cube; the axis; y, z and x within it. */
static inline uint16_t edge_name(unsigned x, unsigned y, unsigned z, unsigned axis)
{
    return (uint16_t)(z / 4 << 12 | y / 4 << 10 | x / 4 << 8 | axis << 6 | y % 4 << 4 | z % 4 << 2 |
                      x % 4);
}

static inline unsigned edge_axis(unsigned name)
{
    return name >> 6 & 3;
}

/* Its lower end. */
static inline unsigned edge_node(unsigned name)
{
    return (name & 0x33) | (name & 0x0c) << 6 | (name >> 6 & 0x0c) | (name >> 4 & 0xc0) |
           (name >> 2 & 0xc00);
}

/* Lists in rising order the edges whose bits are set, along each axis. Returns how many. */
static inline size_t edge_names_list(const NodeBits crossed[3], uint16_t *names)
{
    const uint64_t nibbles = 0x000f000f000f000f;
    size_t count = 0;
    for (unsigned bar = 0; bar < 16; bar++) {
        uint64_t cubes[4 * 3];
        unsigned used = 0;
#pragma GCC unroll 3
        for (unsigned axis = 0; axis < 3; axis++) {
            /* A word holds four rows of one layer. */
            const uint64_t *words = crossed[axis].words + bar % 4 + bar / 4 * 16;
            if (!(words[0] | words[4] | words[8] | words[12])) {
                continue;
            }
#pragma GCC unroll 4
            for (unsigned x = 0; x < 4; x++) {
                uint64_t cube = (words[0] >> 4 * x & nibbles) | (words[4] >> 4 * x & nibbles) << 4 |
                                (words[8] >> 4 * x & nibbles) << 8 |
                                (words[12] >> 4 * x & nibbles) << 12;
                cubes[3 * x + axis] = cube;
                used |= (unsigned)(cube != 0) << (3 * x + axis);
            }
        }
        for (; used; used &= used - 1) {
            unsigned k = (unsigned)__builtin_ctz(used), first = bar << 10 | k / 3 << 8 | k % 3 << 6;
            for (uint64_t cube = cubes[k]; cube; cube &= cube - 1) {
                names[count++] = (uint16_t)(first | (unsigned)__builtin_ctzll(cube));
            }
        }
    }
    return count;
}
