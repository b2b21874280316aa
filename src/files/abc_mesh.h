/* The triangles of an Alembic PolyMesh, or of a SubD's cage. A failure names the object. */
#pragma once

#include "files/abc_points.h"
#include "geometry/affine.h"
#include "solids/triangle_mesh.h"

typedef struct {
    AbcPoints vertices;
    const AbcProperty *counts, *indices; /* of the corners of each face */
} AbcMesh;

/* `mesh` needs freeing after a failure too. */
Status abc_mesh_open(AbcMesh *mesh, const AbcArchive *archive, const AbcObject *object);
void abc_mesh_free(AbcMesh *mesh);

bool abc_mesh_is_constant(const AbcMesh *mesh);

/* The sizes of some meshes together. Start it as {0}. */
typedef struct {
    uint64_t vertices, triangles;
} MeshSizes;

/* Adds the sizes of its first sample without reading it, and fails if the sums are past the limits.
 */
Status abc_mesh_measure(const AbcMesh *mesh, MeshSizes *sizes);

/* A mesh that others are added to. Start it as {0}. */
typedef struct {
    TriangleMesh mesh;
    size_t position_capacity, corner_capacity, uv_capacity;
    bool wants_uvs;
} JoinedMesh;

/* Adds the mesh at a time, taken through `map`, with its faces anticlockwise even if that mirrors.
 * Between two samples with the same faces the vertices move in straight lines, and otherwise the
 * nearer sample holds. */
Status abc_mesh_add(const AbcMesh *mesh, double time, const Affine *map, JoinedMesh *joined);
/* Mixes into `hash` all the stored numbers that the mesh at a time is made from. */
Status abc_mesh_hash(const AbcMesh *mesh, double time, uint64_t *hash);
