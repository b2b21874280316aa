/* The triangles of a PLY file. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

typedef struct {
    double *positions; /* vertex_count × 3 */
    uint32_t *corners; /* triangle_count × 3, each below vertex_count */
    size_t vertex_count, triangle_count;
} PlyMesh;

/* Parses ASCII or binary PLY; a polygon becomes a fan. The message leaves out the file's name, and
 * a failure leaves nothing to free. */
Status ply_mesh_parse(const void *data, size_t size, PlyMesh *mesh);
void ply_mesh_free(PlyMesh *mesh);
