/* Gives the squares on flat walls their triangles.
 *
 * The squares are merged into rectangles, and each of those is cut between all the corners of
 * others that lie on its sides, so that the mesh stays closed. Squares beside the rest of the mesh
 * stay as they are, since the vertices along a crease are moved later. */
#pragma once

#include "output/mesh/joined.h"

enum {
    FLAT_WALL_TRIANGLES = 2 * BLOCK_VOXELS * BLOCK_VOXELS /* at most */
};

/* `mesh` has all its other triangles, and room for these. */
void flat_walls_add(const FlatWall *walls, size_t count, bool merges, Joined *mesh);
