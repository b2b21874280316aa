/* Picks out the particles near the air, the only ones that can touch the surface, and the positions
 * where their cells meet it. Start it as {0}. */
#pragma once

#include "liquid/air.h"
#include "search/cloud.h"

/* The band reads particles to 1.75 cells from a surface that is half a cell outside them, and their
 * weights read a little further. */
enum {
    SURFACE_MASK_CELLS = 3
};

typedef struct {
    uint32_t *near_air;   /* by the grid's slots: the cells within SURFACE_MASK_CELLS of air */
    uint64_t *swept;      /* by the grid's slots: air within SURFACE_MASK_CELLS along u */
    uint32_t (*faces)[6]; /* by the words in order: the cells with air on each side */
    uint32_t *run_counts;
    size_t face_capacity, near_capacity, swept_capacity, run_capacity;
} SurfaceMask;

/* Fills `cloud` with the centres of the faces between occupied cells and air. */
void surface_mask_faces(SurfaceMask *mask, const Air *air, Cloud *cloud);
/* Fills `cloud` with the positions of the particles near the air, tagged with their rows. */
void surface_mask_select(SurfaceMask *mask, const Air *air, const Particles *particles,
                         const Space *space, Cloud *cloud);
void surface_mask_free(SurfaceMask *mask);
