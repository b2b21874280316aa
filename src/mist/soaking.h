/* The liquid takes up the mist that it covers, or else deep water would look milky. */
#pragma once

#include "geometry/particles.h"
#include "geometry/space.h"
#include "mist/breeze.h"
#include "mist/puffs.h"
#include "search/block_index.h"

/* Scratch that lasts between frames. Start it as {0}. */
typedef struct {
    BlockIndex cells; /* those that hold a puff's middle */
    uint32_t *counts; /* of the liquid's particles in each */
    size_t capacity;
    uint64_t *sieve; /* a bit for each of those cells, which far ones share */
} Soaking;

/* Lightens each puff by a frame's worth, as far as its cell is full. `liquid` is in world units. */
void soaking_apply(Soaking *soaking, const Breeze *breeze, const Particles *liquid,
                   const Space *space, const Puffs *puffs);
void soaking_free(Soaking *soaking);
