/* Collects new points from a parallel loop, in an order that does not depend on the threads.
 * Start it as {0}. */
#pragma once

#include "surface/layout.h"

typedef struct {
    Vec3 place, normal;
    uint64_t tag;
} Newborn;

typedef struct {
    Newborn *items;
    size_t count, capacity;
} Litter;

typedef struct {
    Litter *litters; /* one for each run of the loop */
    size_t count, capacity;
} Nursery;

void nursery_open(Nursery *nursery, size_t runs);
void litter_add(Litter *litter, Newborn newborn);
/* Makes `cloud` the new points, with birthdays scattered over the one after `today`. */
void nursery_deliver(const Nursery *nursery, Cloud *cloud, float today);
void nursery_free(Nursery *nursery);

/* A number in [0, 1) that depends on the place and `salt` alone. */
float nursery_chance(Vec3 place, uint64_t salt);
