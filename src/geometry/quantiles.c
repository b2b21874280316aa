#include "geometry/quantiles.h"

#include <string.h>

#include "base/radix_sort.h"

static const float STRAYS = 0.01F;

/* An integer that rises with the number. */
static uint32_t rising_bits(float value)
{
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 31 ? ~bits : bits | 1U << 31;
}

Quantiles quantiles_find(const float *values, size_t count)
{
    if (count == 0) {
        return (Quantiles){0};
    }
    RadixSort sort = {0};
    radix_sort_prepare(&sort, count);
    for (size_t i = 0; i < count; i++) {
        sort.keys[i] = rising_bits(values[i]);
    }
    radix_sort_run(&sort, 32);
    size_t skipped = (size_t)(STRAYS * (float)count);
    float low = values[sort.order[skipped]], high = values[sort.order[count - 1 - skipped]];
    float beyond = (high - low) * STRAYS / (1 - 2 * STRAYS);
    Quantiles found = {low - beyond, values[sort.order[count / 2]], high + beyond};
    radix_sort_free(&sort);
    return found;
}
