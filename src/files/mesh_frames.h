/* The mesh files that each frame uses. */
#pragma once

#include <stdint.h>

#include "solids/obstacle.h"

/* A frame's file may have any padding of its number. A name with no # serves every frame. */
extern const MeshSource mesh_files;

/* A hash of the contents of the mesh files that these frames use, or 0 if there are no meshes. A
 * file is read again only once its size or time has changed. Safe on any thread. */
uint64_t obstacles_digest(const ObstacleList *obstacles, int first, int last);
