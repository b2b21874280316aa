/* The objects and properties of an Alembic archive: a transform, and under it a mesh or points. */
#pragma once

#include "export/formats/animation.h"
#include "files/ogawa.h"

/* `samples` has the places of each frame's channels and then its bounds, and `hash` is of all their
 * keys. Returns the root. */
uint64_t alembic_tree_add(Ogawa *file, const Animation *animation, const uint64_t *samples,
                          uint64_t hash);
