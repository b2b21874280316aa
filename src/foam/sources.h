/* Spreads a weight of each of some particles over the surface near it. Start it as {0}. */
#pragma once

#include "foam/sheet_kernels.h"

typedef struct {
    Cloud cloud, merged;
    Neighbours scratch;
    RadixSort sort;
} FoamSources;

/* Forgets the particles, and makes room for so many. */
void foam_sources_begin(FoamSources *sources, size_t most);
void foam_sources_free(FoamSources *sources);

static inline void foam_sources_add(FoamSources *sources, Vec3 position, float weight)
{
    size_t row = sources->cloud.count++;
    columns_set(sources->cloud.column, row, position);
    sources->cloud.column[SOURCE_WEIGHT][row] = weight;
}

/* Sets FOAM_SOURCE to the weight a square cell. `points` have normals, and are indexed. */
void foam_sources_spread(FoamSources *sources, const Cloud *points);
