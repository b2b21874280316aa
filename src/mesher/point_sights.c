#include "mesher/point_sights.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 128 * TILE_POINTS
};

typedef struct {
    const Solids *solids;
    float *const *xyz;
    float reach;
    uint32_t *numbers; /* within each run */
    PointSights *runs;
} Finding;

static void find_run(void *context, size_t begin, size_t end)
{
    const Finding *job = context;
    PointSights *run = &job->runs[begin / GRAIN];
    for (size_t first = begin; first < end; first += TILE_POINTS) {
        Sight sights[TILE_POINTS];
        size_t count = end - first < TILE_POINTS ? end - first : TILE_POINTS;
        unsigned found = barriers_find_thin(sights, job->solids, job->xyz, first, first_bits(count),
                                            job->reach, job->reach);
        for (; found; found &= found - 1) {
            Sight *sight = &sights[__builtin_ctz(found)];
            for (int k = 0; k < sight->count; k++) {
                sight->planes[k].offset -= SIGHT_SLACK;
            }
            RESERVE(run->items, run->capacity, run->count + 1);
            run->items[run->count++] = *sight;
            job->numbers[first + (size_t)__builtin_ctz(found)] = (uint32_t)run->count;
        }
    }
}

PointSights point_sights_find(const Solids *solids, float *const *xyz, size_t count, float reach)
{
    PointSights all = {0};
    if (!solids_has_obstacles(solids)) {
        return all;
    }
    size_t runs = parallel_runs(count, GRAIN);
    Finding job = {solids, xyz, reach, memory_zeroed(count, sizeof(uint32_t)),
                   memory_zeroed(runs, sizeof(PointSights))};
    parallel_for(count, GRAIN, find_run, &job);
    for (size_t r = 0; r < runs; r++) {
        PointSights *run = &job.runs[r];
        RESERVE(all.items, all.capacity, all.count + run->count);
        for (size_t i = r * GRAIN; run->count > 0 && i < count && i < (r + 1) * GRAIN; i++) {
            if (job.numbers[i]) {
                all.items[all.count] = run->items[job.numbers[i] - 1];
                job.numbers[i] = (uint32_t)++all.count;
            }
        }
        free(run->items);
    }
    free(job.runs);
    all.numbers = job.numbers;
    if (all.count == 0) {
        point_sights_free(&all);
    }
    return all;
}

void point_sights_free(PointSights *sights)
{
    free(sights->numbers);
    free(sights->items);
    *sights = (PointSights){0};
}
