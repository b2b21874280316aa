#include <string.h>

#include "base/radix_sort.h"
#include "base/random.h"
#include "estimate/estimate.h"

enum {
    FEWEST_PARKED = 32,
    HASH_BITS = 48
};

size_t estimate_parking(const Particles *particles, Parking *parking)
{
    RadixSort sort = {0};
    radix_sort_prepare(&sort, particles->count);
    for (size_t row = 0; row < particles->count; row++) {
        /* Adding 0 turns −0 into 0. */
        Vec3 position = vec3_add(particles_position(particles, row), (Vec3){0});
        uint32_t bits[3];
        memcpy(bits, &position, sizeof bits);
        uint64_t hash = random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]);
        sort.keys[row] = hash >> (64 - HASH_BITS);
    }
    radix_sort_run(&sort, HASH_BITS);
    size_t most = 0;
    for (size_t first = 0, past = 0; first < particles->count; first = past) {
        while (past < particles->count && sort.keys[past] == sort.keys[first]) {
            past++;
        }
        Vec3 place = particles_position(particles, sort.order[first]);
        if (past - first >= FEWEST_PARKED && past - first > most && vec3_is_finite(place)) {
            most = past - first;
            *parking = (Parking){true, {place.x + 0.0, place.y + 0.0, place.z + 0.0}};
        }
    }
    radix_sort_free(&sort);
    return most;
}
