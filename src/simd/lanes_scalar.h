/* One lane, in plain C. This file also says what each operation means. */
#pragma once

#define KERNEL_TABLE(table) table##_scalar
#define LANES 1U

typedef float Lanes;
typedef bool Mask;

static inline Lanes lanes_all(float value)
{
    return value;
}

static inline Lanes lanes_load(const float *from)
{
    return *from;
}

/* Loads the first `count` lanes, and zeroes the rest. `count` is at least 1. */
static inline Lanes lanes_load_own(const float *from, size_t count)
{
    (void)count;
    return *from;
}

/* Lane k of the four results gets the four floats at `rows[k] + offset`. */
static inline void lanes_load_fours(const float *const *rows, size_t offset, Lanes four[4])
{
    for (size_t c = 0; c < 4; c++) {
        four[c] = rows[0][offset + c];
    }
}

/* Stores the first `count` lanes. `count` is at least 1, and may exceed LANES. */
static inline void lanes_store(float *to, Lanes a, size_t count)
{
    (void)count;
    *to = a;
}

/* With a NaN, or zeros of either sign, these two give `b`. */
static inline Lanes lanes_min(Lanes a, Lanes b)
{
    return a < b ? a : b;
}

static inline Lanes lanes_max(Lanes a, Lanes b)
{
    return a > b ? a : b;
}

static inline Lanes lanes_sqrt(Lanes a)
{
    return sqrtf(a);
}

static inline Mask lanes_less(Lanes a, Lanes b)
{
    return a < b;
}

static inline Mask mask_and(Mask a, Mask b)
{
    return a && b;
}

/* Bit k is lane k. */
static inline unsigned mask_bits(Mask mask)
{
    return mask;
}

static inline Lanes lanes_pick(Mask mask, Lanes a, Lanes b)
{
    return mask ? a : b;
}

/* Writes `first + k` for each lane k whose bit is set, and returns how many. May write LANES items.
 */
static inline size_t lanes_list_bits(uint32_t *to, uint32_t first, unsigned bits)
{
    *to = first;
    return bits & 1;
}

/* Moves the lanes that `list` names, as lanes_list_bits made it from 0, to the front. */
static inline Lanes lanes_pack(Lanes a, const uint32_t *list)
{
    (void)list;
    return a;
}

/* The least of each vector's lanes, as x, y and z. */
static inline Vec3 lanes_least(Lanes x, Lanes y, Lanes z)
{
    return (Vec3){x, y, z};
}
