#include "geometry/particle_sample.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"

enum {
    MOST_RUNS = 64,
    LEAST_GRAIN = 1 << 16
};

/* A number in (0, 1] that the position alone decides. */
static double lot_of(Vec3 position)
{
    uint32_t bits[3];
    memcpy(bits, &position, sizeof bits);
    uint64_t hash = random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]);
    return (double)((hash >> 11) + 1) * 0x1p-53;
}

/* The rows with the lowest lots so far, rising. */
typedef struct {
    double *lots;
    uint32_t *rows;
    size_t count;
} Lowest;

typedef struct {
    const Particles *particles;
    bool by_speed;
    size_t wanted, grain;
    Lowest runs[MOST_RUNS];
} Draw;

static inline void offer(Lowest *lowest, size_t wanted, double lot, uint32_t row)
{
    if (lowest->count == wanted && lot >= lowest->lots[wanted - 1]) {
        return;
    }
    size_t at = lowest->count < wanted ? lowest->count++ : wanted - 1;
    for (; at > 0 && lowest->lots[at - 1] > lot; at--) {
        lowest->lots[at] = lowest->lots[at - 1];
        lowest->rows[at] = lowest->rows[at - 1];
    }
    lowest->lots[at] = lot;
    lowest->rows[at] = row;
}

static void draw_run(void *context, size_t begin, size_t end)
{
    Draw *draw = context;
    Lowest lowest = {memory_alloc(draw->wanted, sizeof(double)),
                     memory_alloc(draw->wanted, sizeof(uint32_t)), 0};
    for (size_t row = begin; row < end; row++) {
        Vec3 position = particles_position(draw->particles, row);
        double speed = draw->by_speed ? vec3_length(particles_velocity(draw->particles, row)) : 1;
        if (vec3_is_finite(position) && isfinite(speed) && speed != 0) {
            offer(&lowest, draw->wanted, lot_of(position) / speed, (uint32_t)row);
        }
    }
    draw->runs[begin / draw->grain] = lowest;
}

size_t particles_sample(const Particles *particles, bool by_speed, size_t wanted, uint32_t *rows)
{
    /* A run must be long enough to pay for sorting its own lowest. */
    size_t grain = LEAST_GRAIN + wanted * wanted + particles->count / MOST_RUNS;
    Draw draw = {particles, by_speed, wanted, .grain = grain};
    parallel_for(particles->count, grain, draw_run, &draw);
    Lowest lowest = {.lots = memory_alloc(wanted, sizeof(double))};
    lowest.rows = rows;
    for (Lowest *run = draw.runs; run < draw.runs + MOST_RUNS; run++) {
        for (size_t k = 0; k < run->count; k++) {
            offer(&lowest, wanted, run->lots[k], run->rows[k]);
        }
        free(run->lots);
        free(run->rows);
    }
    free(lowest.lots);
    return lowest.count;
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
