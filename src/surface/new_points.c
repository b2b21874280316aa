#include "surface/new_points.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"

void new_points_open(NewPoints *new_points, size_t runs)
{
    size_t before = new_points->capacity;
    RESERVE(new_points->batches, new_points->capacity, runs);
    memset(new_points->batches + before, 0, (new_points->capacity - before) * sizeof(PointBatch));
    new_points->count = runs;
    for (size_t run = 0; run < runs; run++) {
        new_points->batches[run].count = 0;
    }
}

void point_batch_add(PointBatch *batch, NewPoint newborn)
{
    RESERVE(batch->items, batch->capacity, batch->count + 1);
    batch->items[batch->count++] = newborn;
}

typedef struct {
    const PointBatch *batches;
    Cloud *cloud;
    float today;
} Collecting;

static void collect_run(void *context, size_t begin, size_t end)
{
    const Collecting *job = context;
    Cloud *cloud = job->cloud;
    for (const PointBatch *batch = job->batches + begin; batch < job->batches + end; batch++) {
        for (size_t k = 0, i = batch->start; k < batch->count; k++, i++) {
            columns_set(cloud->column, i, batch->items[k].position);
            columns_set(cloud->column + NX, i, batch->items[k].normal);
            cloud->column[POINT_BIRTH][i] =
                job->today + new_points_chance(batch->items[k].position, 0);
            cloud->column[POINT_DENSITY][i] = 1;
            cloud->tag[i] = batch->items[k].tag;
        }
    }
}

void new_points_collect(const NewPoints *new_points, Cloud *cloud, float today)
{
    const size_t points_a_run = 2048;
    size_t count = 0;
    for (size_t run = 0; run < new_points->count; run++) {
        new_points->batches[run].start = count;
        count += new_points->batches[run].count;
    }
    cloud_resize(cloud, count);
    parallel_for(new_points->count, 1 + new_points->count / (1 + count / points_a_run), collect_run,
                 &(Collecting){new_points->batches, cloud, today});
}

void new_points_free(NewPoints *new_points)
{
    for (size_t run = 0; run < new_points->capacity; run++) {
        free(new_points->batches[run].items);
    }
    free(new_points->batches);
    *new_points = (NewPoints){0};
}

float new_points_chance(Vec3 position, uint64_t salt)
{
    uint32_t bits[3];
    memcpy(bits, &position, sizeof bits);
    uint64_t state = ((uint64_t)bits[0] << 32 | bits[1]) + (bits[2] + salt) * 0xd1342543de82ef95U;
    return random_unit(&state);
}
