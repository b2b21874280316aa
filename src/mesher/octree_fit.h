/* Fits values on an octree's leaves to their links (graph_fit.h), on two grids: relaxation settles
 * each flaw's surroundings, and a fit over groups of leaves carries its effect far. */
#pragma once

#include "mesher/graph_fit.h"
#include "mesher/octree.h"

/* Start it with the tree and the links, from the smaller leaf, and the rest as 0. */
typedef struct {
    const Octree *tree;
    Link *links;
    size_t link_count;

    Graph leaves, groups; /* made when they are first needed */
    uint32_t *group_of;
} OctreeFit;

/* Also frees the links. */
void octree_fit_free(OctreeFit *fit);

/* Spreads the values that are not 0 along the links, first in the open and then through solids. */
void octree_fit_spread(OctreeFit *fit, float *values);
/* After that. The arrays are those of a GraphFit, with an item for each octant. */
void octree_fit_solve(OctreeFit *fit, const float *anchors, float *values, Misfit *misfits);
