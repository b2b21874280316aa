/* One group of words, to and from its packed form. */
#pragma once

#include <stdint.h>

#include "simd/kernel_set.h"

enum {
    PACK_GROUP = 128,
    PACK_HEAD_BYTES = 5 /* the least word, and then the bits of each distance from it */
};

/* Each returns the end of the packed form. `unpack` gives NULL if that would pass `end`. */
typedef struct {
    uint8_t *(*pack)(const void *words, uint8_t *out);
    const uint8_t *(*unpack)(const uint8_t *in, const uint8_t *end, void *words);
} BitPackKernels;

KERNELS_DECLARE(BitPackKernels, bit_pack_kernels);
