#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/radix_sort.h"
#include "base/random.h"
#include "estimate/estimate.h"

enum {
    FEWEST_PARKED = 32,
    ROWS_A_BUCKET = 8,
    HASH_BITS = 48,
    GRAIN = 1 << 16
};

typedef struct {
    const Particles *particles;
    size_t bucket_count;
    uint32_t *buckets; /* of the rows */
} Search;

static uint64_t key_of(const Particles *particles, size_t row)
{
    /* Adding 0 turns −0 into 0. */
    Vec3 position = vec3_add(particles_position(particles, row), (Vec3){0});
    uint32_t bits[3];
    memcpy(bits, &position, sizeof bits);
    return random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]) >>
           (64 - HASH_BITS);
}

static void hash_run(void *context, size_t begin, size_t end)
{
    const Search *search = context;
    for (size_t row = begin; row < end; row++) {
        search->buckets[row] = (uint32_t)((key_of(search->particles, row) >> (HASH_BITS - 32)) *
                                              search->bucket_count >>
                                          32);
    }
}

/* Nearly all rows are in a bucket with too few others to be parked. The rest come first in
 * `buckets` afterwards, in their order. Returns how many. */
static size_t find_suspects(const Search *search)
{
    const size_t count = search->particles->count;
    uint32_t *buckets = search->buckets;
    uint8_t *counts = memory_zeroed(search->bucket_count, sizeof *counts);
    for (size_t row = 0; row < count; row++) {
        uint8_t *held = &counts[buckets[row]];
        *held = (uint8_t)(*held + (*held < FEWEST_PARKED));
    }
    size_t suspects = 0;
    for (size_t row = 0; row < count; row++) {
        if (counts[buckets[row]] == FEWEST_PARKED) {
            buckets[suspects++] = (uint32_t)row;
        }
    }
    free(counts);
    return suspects;
}

size_t estimate_parking(const Particles *particles, Parking *parking)
{
    Search search = {particles, particles->count / ROWS_A_BUCKET + 1,
                     memory_alloc(particles->count, sizeof(uint32_t))};
    parallel_for(particles->count, GRAIN, hash_run, &search);
    const size_t count = find_suspects(&search);
    const uint32_t *rows = search.buckets;
    RadixSort sort = {0};
    radix_sort_prepare(&sort, count);
    for (size_t k = 0; k < count; k++) {
        sort.keys[k] = key_of(particles, rows[k]);
    }
    radix_sort_run(&sort, HASH_BITS);
    size_t most = 0;
    for (size_t first = 0, past = 0; first < count; first = past) {
        while (past < count && sort.keys[past] == sort.keys[first]) {
            past++;
        }
        Vec3 place = particles_position(particles, rows[sort.order[first]]);
        if (past - first >= FEWEST_PARKED && past - first > most && vec3_is_finite(place)) {
            most = past - first;
            *parking = (Parking){true, {place.x + 0.0, place.y + 0.0, place.z + 0.0}};
        }
    }
    radix_sort_free(&sort);
    free(search.buckets);
    return most;
}
