#include "store/parts/bit_pack.h"

#include <string.h>

#include "store/parts/bit_pack_kernels.h"

static size_t planes_of(size_t value_size)
{
    return value_size == sizeof(uint64_t) ? 2 : 1;
}

size_t bit_pack_most_bytes(size_t count, size_t value_size)
{
    return (count + PACK_GROUP - 1) / PACK_GROUP * planes_of(value_size) *
           (PACK_HEAD_BYTES + PACK_GROUP * sizeof(uint32_t));
}

/* A short group is filled up with its first word. */
static void take_words(const void *values, size_t first, size_t count, size_t value_size,
                       size_t plane, uint32_t *words)
{
    const uint8_t *bytes = (const uint8_t *)values + first * value_size;
    words[0] = 0;
    for (size_t i = 0; i < count && value_size == 1; i++) {
        words[i] = bytes[i];
    }
    for (size_t i = 0; i < count && value_size > 1; i++) {
        memcpy(&words[i], bytes + i * value_size + plane * sizeof *words, sizeof *words);
    }
    for (size_t i = count; i < PACK_GROUP; i++) {
        words[i] = words[0];
    }
}

static void give_words(void *values, size_t first, size_t count, size_t value_size, size_t plane,
                       const uint32_t *words)
{
    uint8_t *bytes = (uint8_t *)values + first * value_size;
    for (size_t i = 0; i < count && value_size == 1; i++) {
        bytes[i] = (uint8_t)words[i];
    }
    for (size_t i = 0; i < count && value_size > 1; i++) {
        memcpy(bytes + i * value_size + plane * sizeof *words, &words[i], sizeof *words);
    }
}

uint8_t *bit_pack(const void *values, size_t count, size_t value_size, uint8_t *out)
{
    const BitPackKernels *kernels = KERNELS_PICK(bit_pack_kernels);
    uint32_t words[PACK_GROUP];
    for (size_t first = 0; first < count; first += PACK_GROUP) {
        size_t size = count - first < PACK_GROUP ? count - first : PACK_GROUP;
        if (size == PACK_GROUP && value_size == sizeof *words) {
            out = kernels->pack((const uint32_t *)values + first, out);
            continue;
        }
        for (size_t plane = 0; plane < planes_of(value_size); plane++) {
            take_words(values, first, size, value_size, plane, words);
            out = kernels->pack(words, out);
        }
    }
    return out;
}

const uint8_t *bit_unpack(const uint8_t *in, const uint8_t *end, void *values, size_t count,
                          size_t value_size)
{
    const BitPackKernels *kernels = KERNELS_PICK(bit_pack_kernels);
    uint32_t words[PACK_GROUP];
    for (size_t first = 0; first < count && in; first += PACK_GROUP) {
        size_t size = count - first < PACK_GROUP ? count - first : PACK_GROUP;
        if (values && size == PACK_GROUP && value_size == sizeof *words) {
            in = kernels->unpack(in, end, (uint32_t *)values + first);
            continue;
        }
        for (size_t plane = 0; plane < planes_of(value_size) && in; plane++) {
            in = kernels->unpack(in, end, words);
            if (in && values) {
                give_words(values, first, size, value_size, plane, words);
            }
        }
    }
    return in;
}
