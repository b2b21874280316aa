/* The objects and properties of an Alembic archive: a transform, and under it a mesh or points. */
#pragma once

#include "export/formats/animation.h"
#include "files/ogawa.h"

/* A frame's samples are its channels and its bounds. A mesh then has the values and the indices of
 * each of its UV maps (uv_maps.h). */
size_t alembic_tree_samples_a_frame(const Model *model);

/* `samples` has the places of each frame's samples, and `hash` is of all their keys. Returns the
 * root. */
uint64_t alembic_tree_add(Ogawa *file, const Animation *animation, const uint64_t *samples,
                          uint64_t hash);
