#include "mist/soaking.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/particle_kernels.h"

enum {
    GRAIN = 8192,
    SIEVE_SIDE = 64,
    KEY_BITS = 21,
    KEY_BIAS = 1 << (KEY_BITS - 1)
};

/* Particles in a cell, which holds 8 when it is full: soaking starts above the first count. */
static const float LEAST_COUNT = 3, FULL_COUNT = 7;
/* In units of the tempo. */
static const float FULL_RATE = 1.5F;

static const Box KEYED = {{-KEY_BIAS, -KEY_BIAS, -KEY_BIAS}, {KEY_BIAS, KEY_BIAS, KEY_BIAS}};

static uint64_t key_of(Vec3 at)
{
    return block_key(float_floor(at.x) + KEY_BIAS, float_floor(at.y) + KEY_BIAS,
                     float_floor(at.z) + KEY_BIAS, KEY_BITS);
}

/* A cell's word of the sieve, and its bit there. The cell may have a bias of whole sieves. */
static inline uint32_t sieve_word(int x, int z)
{
    return (unsigned)x % SIEVE_SIDE * SIEVE_SIDE + (unsigned)z % SIEVE_SIDE;
}

static inline uint64_t sieve_bit(int y)
{
    return (uint64_t)1 << (unsigned)y % SIEVE_SIDE;
}

typedef struct {
    const Soaking *soaking;
    const Particles *liquid;
    const Space *space;
} Job;

static void count_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Particles *liquid = job->liquid;
    const uint64_t *sieve = job->soaking->sieve;
    for (size_t first = begin; first < end; first += PARTICLE_BATCH) {
        const size_t count = end - first < PARTICLE_BATCH ? end - first : PARTICLE_BATCH;
        int cells[3][PARTICLE_BATCH];
        KERNELS_PICK(particle_kernels)->number(liquid, job->space, first, count, cells);
        uint16_t sifted[PARTICLE_BATCH] = {0};
        size_t passed = 0;
        for (size_t k = 0; k < count; k++) {
            sifted[passed] = (uint16_t)k;
            passed += (sieve[sieve_word(cells[0][k], cells[2][k])] & sieve_bit(cells[1][k])) != 0;
        }
        for (size_t k = 0; k < passed; k++) {
            const size_t i = first + sifted[k];
            Vec3 at = space_to_cells(job->space, liquid->x[i], liquid->y[i], liquid->z[i]);
            uint32_t cell = box_holds(KEYED, at)
                                ? block_index_find(&job->soaking->cells, key_of(at))
                                : ID_MAP_ABSENT;
            if (cell != ID_MAP_ABSENT) {
                __atomic_fetch_add(&job->soaking->counts[cell], 1, __ATOMIC_RELAXED);
            }
        }
    }
}

void soaking_apply(Soaking *soaking, const Breeze *breeze, const Particles *liquid,
                   const Space *space, const Puffs *puffs)
{
    BlockIndex *cells = &soaking->cells;
    const size_t words = (size_t)SIEVE_SIDE * SIEVE_SIDE;
    soaking->sieve = soaking->sieve ? soaking->sieve : memory_alloc(words, sizeof(uint64_t));
    memset(soaking->sieve, 0, words * sizeof(uint64_t));
    block_index_clear(cells);
    for (size_t i = 0; i < puffs->count; i++) {
        Vec3 at = columns_get(puffs->position, i);
        if (box_holds(KEYED, at) && block_index_find(cells, key_of(at)) == ID_MAP_ABSENT) {
            block_index_add(cells, key_of(at));
            soaking->sieve[sieve_word(float_floor(at.x), float_floor(at.z))] |=
                sieve_bit(float_floor(at.y));
        }
    }
    if (cells->count == 0) {
        return;
    }
    RESERVE(soaking->counts, soaking->capacity, cells->count);
    memset(soaking->counts, 0, cells->count * sizeof *soaking->counts);
    parallel_for(liquid->count, GRAIN, count_run, &(Job){soaking, liquid, space});
    for (size_t i = 0; i < puffs->count; i++) {
        Vec3 at = columns_get(puffs->position, i);
        uint32_t count =
            box_holds(KEYED, at) ? soaking->counts[block_index_find(cells, key_of(at))] : 0;
        puffs->load[i] *= breeze_decay(FULL_RATE * breeze->tempo * breeze->dt *
                                       smoothstep((float)count, LEAST_COUNT, FULL_COUNT));
    }
}

void soaking_free(Soaking *soaking)
{
    block_index_free(&soaking->cells);
    free(soaking->counts);
    free(soaking->sieve);
    *soaking = (Soaking){0};
}
