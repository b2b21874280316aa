/* Packs numbers without loss, where neighbours are alike.
 *
 * Each group of 128 words is stored as its least word, and each word's distance from that in as few
 * bits as the furthest needs, in four interleaved lanes. A value of 8 bytes is two words, and one
 * of 1 byte is widened. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    BIT_PACK_MOST_VALUES_A_BYTE = 26
};

/* `value_size` is 1, 4 or 8. */
size_t bit_pack_most_bytes(size_t count, size_t value_size);
/* Returns the end of what it wrote. */
uint8_t *bit_pack(const void *values, size_t count, size_t value_size, uint8_t *out);
/* Returns the end of what it read, or NULL if that would pass `end`. With NULL for `values`, it
 * only skips them. */
const uint8_t *bit_unpack(const uint8_t *in, const uint8_t *end, void *values, size_t count,
                          size_t value_size);
