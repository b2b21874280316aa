/* Fits values on an octree's leaves to their links (graph_fit.h), on two grids: relaxation settles
 * each flaw's surroundings, and a fit over groups of leaves carries its effect far. */
#pragma once

#include "output/mesh/graph_fit.h"
#include "output/mesh/octree.h"

/* A link that weighs less than this share of its first leaf's side runs through a solid. */
#define OPEN_LINK 1e-3F

static inline bool link_is_open(const Octree *tree, const Link *link)
{
    return link->weight >= OPEN_LINK * (float)(1 << tree->octants[link->a].level);
}

/* The arrays have an item for each octant. */
void octree_fit(const Octree *tree, const Link *links, size_t link_count, const float *anchors,
                float *values);
