/* Repulsion, insertion and deletion, which hold the points to one density (Mercier et al. 2015,
 * section 3.4). Start with spread_init. */
#pragma once

#include "surface/new_points.h"
#include "surface/surface_particles.h"

/* In spacings: a pair this near loses its younger point, and at a rim a new one needs this room. */
#define SPREAD_TOO_NEAR 0.7F
#define SPREAD_ROOM_AT_A_RIM 0.85F
/* A point whose density is lower lies on a rim. */
#define SPREAD_RIM_DENSITY 0.8F

typedef enum {
    SPREAD_USUAL,
    SPREAD_FRESH, /* aims for the very middle of the density's slack */
    SPREAD_UPSET, /* leaves alone the positions whose density is nearly right */
} SpreadMode;

typedef struct {
    float spacing;
    float today; /* counts the rounds of insertion, and dates new points */
    SpreadMode mode;
    Neighbours neighbours, newborn_neighbours;
    NewPoints new_points;
    Cloud newborn;
    RadixSort sort, births;
} Spread;

void spread_init(Spread *spread, float spacing);
void spread_free(Spread *spread);

/* Indexes sorted points, with ghosts, and lists their neighbours for the calls below. */
void spread_prepare(Spread *spread, Cloud *points, const Solids *solids);
/* With `measure`, also finds what spread_resample needs. */
void spread_repel(Spread *spread, Cloud *points, int rounds, bool measure);

/* Deletes points where they crowd, and inserts others where they are sparse.
 * Returns how many came and went. */
size_t spread_resample(Spread *spread, Cloud *points, const SurfaceParticles *near_air);
/* Drops the younger of each pair nearer than `spacings`. */
void spread_drop_pairs(Spread *spread, Cloud *points, float spacings);
/* Sorts new points, keeping their first `width` columns, and thins them to that distance. */
void spread_thin_newborn(Spread *spread, Cloud *newborn, size_t width, float spacings);
