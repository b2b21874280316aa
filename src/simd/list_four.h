/* For the sets that have no instruction to pack lanes together. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* As lanes_list_bits, for the lowest four bits. */
static inline size_t list_four_bits(uint32_t *to, uint32_t first, unsigned bits)
{
    typedef uint32_t Rows __attribute__((vector_size(16), aligned(4), may_alias));
    static const uint32_t lists[16][4] = {
        {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    static const uint8_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    *(Rows *)to = *(const Rows *)lists[bits & 15] + first;
    return counts[bits & 15];
}
