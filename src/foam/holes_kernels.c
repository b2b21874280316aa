#include "foam/holes_kernels.h"

#include "base/random.h"
#include "simd/lanes.h"

/* Cells: the widths of the large holes and the small, and how much each counts. */
static const float WIDTHS[2] = {4.3F, 1.6F}, WEIGHTS[2] = {0.8F, 0.75F};
/* Widths: the most by which a seed is nearer than it lies. That bends the walls, and varies the
 * holes' sizes. */
static const float HEAD_START = 0.35F;
/* The mean of a pattern's depth. */
static const float MEAN_DEPTH = 0.346F;

/* The strain at which a pattern shows half as much. */
static const float WORN = 0.9F;

/* As random_hash_32. */
static inline Words words_hash(Words value)
{
    value = (value ^ value >> 16) * 0x85ebca6bU;
    value = (value ^ value >> 13) * 0xc2b2ae35U;
    return value ^ value >> 16;
}

static inline Lanes ten_bits(Words bits, int shift)
{
    return lanes_of_words(bits >> shift & 0x3ff) * 0x1p-10F;
}

/* How deep in a hole each place is: 0 on a wall, and rounded where walls meet. Each square of the
 * pattern has one seed, and the three nearest count. */
static Lanes depth_at(Lanes u, Lanes v, float width, uint32_t seed)
{
    const float farthest = 1e6F;
    Lanes x = lanes_clamp(u * (1 / width), -farthest, farthest), column = lanes_floor(x);
    Lanes y = lanes_clamp(v * (1 / width), -farthest, farthest), row = lanes_floor(y);
    const Words square = seed + (lanes_to_words(column) << 16) + lanes_to_words(row);
    Lanes first = lanes_all(farthest), second = first, third = first;
    x -= column;
    y -= row;
#pragma GCC unroll 9
    for (int k = 0; k < 9; k++) {
        const int across = k % 3 - 1, along = k / 3 - 1;
        Words bits = words_hash(square + (((uint32_t)across << 16) + (uint32_t)along));
        Lanes dx = (float)across + ten_bits(bits, 0) - x,
              dy = (float)along + ten_bits(bits, 10) - y;
        Lanes distance = lanes_sqrt(dx * dx + dy * dy) - HEAD_START * ten_bits(bits, 20);
        third = lanes_min(third, lanes_max(second, distance));
        second = lanes_min(second, lanes_max(first, distance));
        first = lanes_min(first, distance);
    }
    Lanes near = second - first, next = third - first;
    return near * next / lanes_sqrt(near * near + next * next + 1e-9F);
}

static Lanes blend_depths(const Holes *holes, size_t i, size_t count)
{
    Lanes sum = lanes_zero(), squares = sum;
    for (size_t k = 0; k < HOLE_PATTERNS; k++) {
        Lanes3 since = lanes3_load_own(holes->patterns + 3 * k, i, count);
        Lanes u = lanes_load_own(holes->place[0] + i, count) + since.x;
        Lanes v = lanes_load_own(holes->place[1] + i, count) + since.y;
        Lanes wear = lanes_min(since.z / WORN, lanes_all(10)), depth = lanes_zero();
        Lanes weight =
            holes->weights[k] / (1.0F + wear * wear * wear * (k < 2 ? wear : lanes_zero()));
        for (uint32_t size = 0; size < 2; size++) {
            depth += WEIGHTS[size] *
                     depth_at(u, v, WIDTHS[size], random_hash_32(holes->seeds[k] + size));
        }
        sum += weight * (depth - MEAN_DEPTH);
        squares += weight * weight;
    }
    /* A plain mean of patterns is flatter than each, and the foam would pulse. */
    return MEAN_DEPTH + sum / lanes_sqrt(squares + 1e-30F);
}

static void cover(const Holes *holes, size_t begin, size_t end)
{
    for (size_t i = begin; i < end; i += LANES) {
        Lanes thickness = lanes_load_own(holes->thickness + i, end - i), white = lanes_zero();
        if (mask_bits(lanes_above(thickness, 0))) {
            Lanes standing = 0.17F +
                             thickness * (0.2F + 0.45F * thickness * thickness * thickness) -
                             blend_depths(holes, i, end - i);
            white =
                lanes_clamp(standing * 2.0F + 0.08F, 0, 1) * lanes_smoothstep(thickness, 0, 0.25F);
        }
        lanes_store(holes->cover + i, lanes_keep(lanes_above(thickness, 0), white), end - i);
    }
}

const HoleKernels KERNEL_TABLE(hole_kernels) = {cover};
