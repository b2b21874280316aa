/* Finds where each block of 2 × 2 × 2 cells of liquid came from, with no ids to go by.
 *
 * The dozen particles in a block's middle keep their arrangement over a frame, so it is looked for
 * in the frame before, as in particle tracking velocimetry. A few blocks search widely, and then
 * each tries the steps of its neighbours, as in PatchMatch (Barnes et al. 2009). */
#pragma once

#include "search/particle_bins.h"

enum {
    BLOCK_NEIGHBOURS = 27 /* with itself */
};

typedef struct {
    Vec3 step;    /* cells */
    float misfit; /* the mean squared miss of the arrangement; infinite if nothing was tried */
    bool is_new;  /* the last round changed it */
} BlockStep;

typedef struct {
    uint32_t first, end, middle; /* among the later frame's items */
    Vec3 expected;               /* for the caller to set: where the search starts */
    BlockStep found, next;
} LiquidBlock;

/* Start it as {0}. */
typedef struct {
    const ParticleBins *earlier, *later; /* in cubes of one cell */
    LiquidBlock *blocks;
    uint64_t *keys;
    size_t count, block_capacity, key_capacity;
    IdMap map;
} BlockMatch;

/* Lists the later frame's blocks. */
void block_match_start(BlockMatch *match, const ParticleBins *earlier, const ParticleBins *later);
void block_match_run(BlockMatch *match);
void block_match_free(BlockMatch *match);

bool block_is_matched(const LiquidBlock *block);
/* Lists the blocks that touch one, and itself. */
size_t block_match_neighbours(const BlockMatch *match, const LiquidBlock *block,
                              const LiquidBlock *neighbours[BLOCK_NEIGHBOURS]);
