#include "geometry/particle_sample.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"

/* A number in (0, 1] that the position alone decides. */
static double lot_of(Vec3 position)
{
    uint32_t bits[3];
    memcpy(bits, &position, sizeof bits);
    uint64_t hash = random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]);
    return (double)((hash >> 11) + 1) * 0x1p-53;
}

size_t particles_sample(const Particles *particles, bool by_speed, size_t wanted, uint32_t *rows)
{
    double *lots = memory_alloc(wanted, sizeof *lots); /* the lowest so far, rising */
    size_t count = 0;
    for (size_t row = 0; row < particles->count; row++) {
        Vec3 position = particles_position(particles, row);
        double speed = by_speed ? vec3_length(particles_velocity(particles, row)) : 1;
        if (!vec3_is_finite(position) || !isfinite(speed) || speed == 0) {
            continue;
        }
        double lot = lot_of(position) / speed;
        if (count == wanted && lot >= lots[count - 1]) {
            continue;
        }
        size_t at = count < wanted ? count++ : count - 1;
        for (; at > 0 && lots[at - 1] > lot; at--) {
            lots[at] = lots[at - 1];
            rows[at] = rows[at - 1];
        }
        lots[at] = lot;
        rows[at] = (uint32_t)row;
    }
    free(lots);
    return count;
}

static int compare_doubles(const void *a, const void *b)
{
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first > second) - (first < second);
}

double median_of(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return values[count / 2];
}
