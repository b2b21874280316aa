/* The triangles of a PLY file. */
#pragma once

#include "solids/triangle_mesh.h"

/* Parses ASCII or binary PLY; a polygon becomes a fan. The message leaves out the file's name, and
 * a failure leaves nothing to free. */
Status ply_mesh_parse(const void *data, size_t size, bool wants_uvs, TriangleMesh *mesh);
