/* Triangle meshes from OBJ, PLY and STL files, gzipped or not. The contents tell which. */
#pragma once

#include "files/ply_mesh.h"

enum {
    MESH_MAX_TRIANGLES = 50000000,
    MESH_MAX_VERTICES = 3 * MESH_MAX_TRIANGLES,
};

/* A polygon becomes a fan. The mesh has a triangle at least, and all its numbers are finite. A
 * failure's message starts with the path, and it leaves nothing to free. */
Status mesh_file_read(const char *path, TriangleMesh *mesh);
/* The same, with the UVs of an OBJ or a PLY file. Those that make no sense are left out. */
Status mesh_file_read_with_uvs(const char *path, TriangleMesh *mesh);
/* The same for a file's bytes. */
Status mesh_file_parse(const void *data, size_t size, TriangleMesh *mesh);
Status mesh_file_parse_with_uvs(const void *data, size_t size, TriangleMesh *mesh);
