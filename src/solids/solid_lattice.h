/* The solids as seen from some way off: blended from their values at the corners of whole cells.
 * Neighbouring positions share those, which saves most of the queries to a mesh. It is for one
 * thread. Start it as {.solids, .reach}. */
#pragma once

#include "solids/solids.h"

typedef struct {
    float distance;
    Vec3 outward;  /* unit at a corner, and shorter where the corners disagree */
    Vec3 velocity; /* of the solid, in cells a frame */
} SolidSample;

enum {
    LATTICE_SLOTS = 512
};

typedef struct {
    const Solids *solids;
    float reach;
    struct {
        int corner[3];
        size_t solid; /* counted from 1; 0 in a free slot */
        SolidSample sample;
    } slots[LATTICE_SLOTS];
    /* The cell that was sampled last. */
    Vec3 low;
    size_t solid; /* counted from 1 */
    bool is_near;
    Quad corners[8][2]; /* the direction and the distance; the velocity */
} SolidLattice;

/* False if the solid is `reach` or more away. The result does not depend on earlier calls. */
bool solid_lattice_sample(SolidLattice *lattice, size_t solid, Vec3 position, SolidSample *sample);
