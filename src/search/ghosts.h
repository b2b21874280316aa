/* Making a cloud's ghosts, and keeping them in step with its points. */
#pragma once

#include "search/cloud.h"

/* Each adds the ghosts of the points within `reach`, and their tiles. The obstacles come first, and
 * the walls mirror those ghosts too. */
void ghosts_add_in_obstacles(Cloud *cloud, const Solids *solids, float reach, float tile_extent);
void ghosts_add_in_walls(Cloud *cloud, const Solids *solids, float reach, float tile_extent);

/* Each brings the ghosts up to date: their positions, a vector from `column` on, or one value. */
void ghosts_mirror_positions(Cloud *cloud);
void ghosts_mirror_vector(Cloud *cloud, size_t column);
void ghosts_copy_value(Cloud *cloud, size_t column);
