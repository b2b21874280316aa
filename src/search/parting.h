/* Keeps the points on the two sides of a thin obstacle from being neighbours. A tile shares one
 * list of neighbours, so tiles are cut where such an obstacle runs through them, and a list loses
 * the points and ghosts of the other side. */
#pragma once

#include "search/cloud.h"

enum {
    PARTING_THIN = 4 /* in a tile's marks: one of its points has a thin obstacle within reach */
};

/* For a tree that has the cloud's own tiles alone. With `is_marked`, it goes by their marks. */
void parting_cut_tiles(Cloud *cloud, const Solids *solids, bool is_marked);

/* Copies down to `to` the items that a tile has in sight. Returns how many. */
size_t parting_keep_in_sight(const Cloud *targets, const Tile *tile, const Cloud *sources,
                             const uint32_t *items, size_t count, uint32_t *to);

/* Whether a position is on the same side of the thin obstacles as one of a cloud's own points. */
bool parting_sees(const Cloud *cloud, size_t point, Vec3 position);
