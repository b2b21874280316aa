/* Finds the squares of a block's lattice that lie on flat walls along the axes. */
#pragma once

#include "mesher/block_mesh.h"

enum {
    MOST_FLAT_WALLS = 6 /* in a block; any others are marched like the rest */
};

/* Clears their `cubes`, and the `crossed` edges of the vertices that only they surround. Returns
 * how many walls have squares. */
size_t flat_squares_find(const Field *field, const FieldBlock *nodes, NodeBits *cubes,
                         NodeBits crossed[3], FlatWall walls[MOST_FLAT_WALLS]);
/* Sets a wall's corners. `slots` is by 3 × an edge's lower node + its axis. */
void flat_squares_name_corners(FlatWall *wall, const uint16_t *slots);
