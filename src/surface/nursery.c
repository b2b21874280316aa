#include "surface/nursery.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"

void nursery_open(Nursery *nursery, size_t runs)
{
    size_t before = nursery->capacity;
    RESERVE(nursery->litters, nursery->capacity, runs);
    memset(nursery->litters + before, 0, (nursery->capacity - before) * sizeof(Litter));
    nursery->count = runs;
    for (size_t run = 0; run < runs; run++) {
        nursery->litters[run].count = 0;
    }
}

void litter_add(Litter *litter, Newborn newborn)
{
    RESERVE(litter->items, litter->capacity, litter->count + 1);
    litter->items[litter->count++] = newborn;
}

void nursery_deliver(const Nursery *nursery, Cloud *cloud, float today)
{
    size_t count = 0;
    for (size_t run = 0; run < nursery->count; run++) {
        count += nursery->litters[run].count;
    }
    cloud_resize(cloud, count);
    size_t i = 0;
    for (const Litter *litter = nursery->litters; i < count; litter++) {
        for (size_t k = 0; k < litter->count; k++, i++) {
            columns_set(cloud->column, i, litter->items[k].place);
            columns_set(cloud->column + NX, i, litter->items[k].normal);
            cloud->column[POINT_BIRTH][i] = today + nursery_chance(litter->items[k].place, 0);
            cloud->column[POINT_DENSITY][i] = 1;
            cloud->tag[i] = litter->items[k].tag;
        }
    }
}

void nursery_free(Nursery *nursery)
{
    for (size_t run = 0; run < nursery->capacity; run++) {
        free(nursery->litters[run].items);
    }
    free(nursery->litters);
    *nursery = (Nursery){0};
}

float nursery_chance(Vec3 place, uint64_t salt)
{
    uint32_t bits[3];
    memcpy(bits, &place, sizeof bits);
    uint64_t state = ((uint64_t)bits[0] << 32 | bits[1]) + (bits[2] + salt) * 0xd1342543de82ef95U;
    return random_unit(&state);
}
