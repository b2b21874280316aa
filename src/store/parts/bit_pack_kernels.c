#include "store/parts/bit_pack_kernels.h"

#include <stdbool.h>
#include <string.h>

#include "simd/lanes.h"

enum {
    ROWS = PACK_GROUP / 4,
    SIGN_LAST = 0x80 /* added to the bits */
};

/* The layout has four lanes with every kernel set. */
typedef uint32_t Row __attribute__((vector_size(16), aligned(1), may_alias));

static const uint32_t TOP_BIT = 1U << 31;

/* Each width gets code of its own, in which every shift is a constant. */
#define CASES_4(call, n) \
    case (n) + 1:        \
        call((n) + 1);   \
        break;           \
    case (n) + 2:        \
        call((n) + 2);   \
        break;           \
    case (n) + 3:        \
        call((n) + 3);   \
        break;           \
    case (n) + 4:        \
        call((n) + 4);   \
        break;
#define CASES_16(call, n) \
    CASES_4(call, n) CASES_4(call, (n) + 4) CASES_4(call, (n) + 8) CASES_4(call, (n) + 12)

static inline __attribute__((always_inline)) void pack_rows(const Row *rows, uint32_t least,
                                                            unsigned bits, Row *out)
{
    Row word = {0};
#pragma GCC unroll 32
    for (unsigned row = 0; row < ROWS; row++) {
        unsigned at = row * bits % 32;
        Row distance = rows[row] - least;
        word |= distance << at;
        if (at + bits >= 32) {
            *out++ = word;
            word = at + bits > 32 ? distance >> (32 - at) : (Row){0};
        }
    }
}

/* `turn` is all ones for words whose sign is their lowest bit, and else 0. */
static inline Row turn_back(Row words, uint32_t turn)
{
    const Row turned = words ^ TOP_BIT;
    return ((turned >> 1 | turned << 31) & turn) | (words & ~turn);
}

static inline __attribute__((always_inline)) void
unpack_rows(const Row *in, uint32_t least, unsigned bits, uint32_t turn, Row *rows)
{
#pragma GCC unroll 32
    for (unsigned row = 0; row < ROWS; row++) {
        unsigned word = row * bits / 32, at = row * bits % 32;
        Row distance = in[word] >> at;
        if (at + bits > 32) {
            distance |= in[word + 1] << (32 - at);
        }
        rows[row] = turn_back((distance & UINT32_MAX >> (32 - bits)) + least, turn);
    }
}

/* As signed numbers, so that small differences of either sign lie close. */
static uint32_t find_range(const uint32_t *words, uint32_t *least)
{
    int32_t low = INT32_MAX, high = INT32_MIN;
#pragma omp simd reduction(min : low) reduction(max : high)
    for (int i = 0; i < PACK_GROUP; i++) {
        int32_t word = (int32_t)words[i];
        low = word < low ? word : low;
        high = word > high ? word : high;
    }
    *least = (uint32_t)low;
    return (uint32_t)high - *least;
}

static uint8_t *pack(const void *values, uint8_t *out)
{
    uint32_t words[PACK_GROUP], least = 0;
    memcpy(words, values, sizeof words);
    uint32_t range = find_range(words, &least);
    /* Floats of both signs are near each other once the sign is their lowest bit. */
    bool is_turned = range >= TOP_BIT >> 1;
    if (is_turned) {
#pragma omp simd
        for (int i = 0; i < PACK_GROUP; i++) {
            words[i] = (words[i] << 1 | words[i] >> 31) ^ TOP_BIT;
        }
        range = find_range(words, &least);
    }
    unsigned bits = range > 0 ? 32 - (unsigned)__builtin_clz(range) : 0;
    memcpy(out, &least, sizeof least);
    out[sizeof least] = (uint8_t)(bits | (is_turned ? SIGN_LAST : 0));
    out += PACK_HEAD_BYTES;
#define PACK(width) pack_rows((const Row *)words, least, width, (Row *)out)
    switch (bits) {
        CASES_16(PACK, 0)
        CASES_16(PACK, 16)
    default:
        break;
    }
    return out + bits * sizeof(Row);
}

static const uint8_t *unpack(const uint8_t *in, const uint8_t *end, void *values)
{
    unsigned head = end - in >= PACK_HEAD_BYTES ? in[PACK_HEAD_BYTES - 1] : UINT8_MAX;
    unsigned bits = head & (SIGN_LAST - 1U);
    if (bits > 32 || (size_t)(end - in) < PACK_HEAD_BYTES + bits * sizeof(Row)) {
        return NULL;
    }
    const uint32_t turn = head & SIGN_LAST ? UINT32_MAX : 0;
    uint32_t least = 0;
    memcpy(&least, in, sizeof least);
    in += PACK_HEAD_BYTES;
#define UNPACK(width) unpack_rows((const Row *)in, least, width, turn, values)
    switch (bits) {
        CASES_16(UNPACK, 0)
        CASES_16(UNPACK, 16)
    default:
        for (int row = 0; row < ROWS; row++) {
            ((Row *)values)[row] = turn_back((Row){0} + least, turn);
        }
    }
    return in + bits * sizeof(Row);
}

const BitPackKernels KERNEL_TABLE(bit_pack_kernels) = {pack, unpack};
