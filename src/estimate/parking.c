#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/radix_sort.h"
#include "base/random.h"
#include "estimate/estimate.h"

enum {
    FEWEST_PARKED = 32,
    HASH_BITS = 48,
    GRAIN = 1 << 16
};

typedef struct {
    const Particles *particles;
    RadixSort sort;
    size_t *firsts,
        *lengths; /* of the most rows that share a key, among those that begin in each run */
} Search;

static void hash_run(void *context, size_t begin, size_t end)
{
    const Search *search = context;
    for (size_t row = begin; row < end; row++) {
        /* Adding 0 turns −0 into 0. */
        Vec3 position = vec3_add(particles_position(search->particles, row), (Vec3){0});
        uint32_t bits[3];
        memcpy(bits, &position, sizeof bits);
        uint64_t hash = random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]);
        search->sort.keys[row] = hash >> (64 - HASH_BITS);
    }
}

static void search_run(void *context, size_t begin, size_t end)
{
    const Search *search = context;
    const uint64_t *keys = search->sort.keys;
    size_t run = begin / GRAIN;
    while (begin > 0 && begin < end && keys[begin] == keys[begin - 1]) {
        begin++;
    }
    for (size_t past = begin; begin < end; begin = past) {
        while (past < search->sort.count && keys[past] == keys[begin]) {
            past++;
        }
        if (past - begin >= FEWEST_PARKED && past - begin > search->lengths[run] &&
            vec3_is_finite(particles_position(search->particles, search->sort.order[begin]))) {
            search->firsts[run] = begin;
            search->lengths[run] = past - begin;
        }
    }
}

size_t estimate_parking(const Particles *particles, Parking *parking)
{
    size_t runs = parallel_runs(particles->count, GRAIN), most = 0;
    Search search = {particles, .firsts = memory_zeroed(runs, sizeof(size_t)),
                     .lengths = memory_zeroed(runs, sizeof(size_t))};
    radix_sort_prepare(&search.sort, particles->count);
    parallel_for(particles->count, GRAIN, hash_run, &search);
    radix_sort_run(&search.sort, HASH_BITS);
    parallel_for(particles->count, GRAIN, search_run, &search);
    for (size_t run = 0; run < runs; run++) {
        if (search.lengths[run] > most) {
            most = search.lengths[run];
            Vec3 place = particles_position(particles, search.sort.order[search.firsts[run]]);
            *parking = (Parking){true, {place.x + 0.0, place.y + 0.0, place.z + 0.0}};
        }
    }
    radix_sort_free(&search.sort);
    free(search.firsts);
    free(search.lengths);
    return most;
}
