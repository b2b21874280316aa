/* Gives the squares on flat walls their triangles.
 *
 * The squares are merged into rectangles, and each of those is cut between all the corners of
 * others that lie on its sides, so that the mesh stays closed. The vertices along a crease are
 * moved later, and a renderer may tilt their normals, so the squares beside one stay apart from the
 * rest. */
#pragma once

#include "mesher/joined.h"

enum {
    FLAT_WALL_TRIANGLES = 2 * BLOCK_VOXELS * BLOCK_VOXELS /* at most */
};

/* `mesh` has all its other triangles, and room for these. The walls' corners are its vertices, or
 * else the number past the last. */
void flat_walls_add(const Contour *contour, FlatWall *walls, size_t count, bool merges,
                    Joined *mesh);
