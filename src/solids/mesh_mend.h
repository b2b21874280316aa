/* Mends what modelling programs leave in a mesh, so that crossing it tells inside from outside. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "geometry/axis.h"

typedef struct {
    uint32_t corner[3];
} Triangle;

/* Drops repeated and collapsed triangles, and turns those of each connected piece the way that
 * most of them face. Vertices at the same position count as one. Returns whether the mesh is
 * closed.
 */
bool mesh_mend(const Vec3 *vertices, size_t vertex_count, Triangle *triangles, size_t *count);
