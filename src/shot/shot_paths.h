/* The files that a shot names, and what becomes of them when its folder is moved or copied.
 *
 * A stored shot has absolute paths, and the paths of its meshes are in the keys of its parts. So a
 * shot whose meshes have moved records which fingerprint it has now, and which it had. */
#pragma once

#include "shot/shot.h"

/* For a shot that was read from `store`, or from its parts. Each file that it names is taken from
 * where it would be if it had moved with the store, provided that something is there. Exports
 * always move with it. */
void shot_move_with_store(Shot *stored, const char *store);
/* Gives a stored shot the paths of `present` for the meshes that both use. Their contents are for
 * the hashes of the inputs to judge. */
void shot_take_mesh_paths(Shot *stored, const Shot *present);

/* For writing a shot file in `folder`, which is absolute: makes relative each path that shares
 * more than the root with it. The shot can then only be dumped and freed. */
void shot_make_paths_relative(Shot *shot, const char *folder);
