/* Tells a mesh that is a sheet, such as terrain, a cup or a pipe, from a solid that has holes.
 *
 * An opening is a flaw if it is too small for the liquid to get through, and a base if it lies
 * wholly below the middle of its piece, as under a rock. Any other makes the piece a sheet. */
#pragma once

#include "solids/mesh_mend.h"

/* An edge that the triangles run along more often one way, which is from `from` to `to`. */
typedef struct {
    uint32_t from, to;
} OpenEdge;

typedef struct {
    const Vec3 *vertices;
    const uint32_t *welded; /* the first vertex at the same position; the edges name those */
    const Triangle *triangles;
    const OpenEdge *edges;
    size_t vertex_count, triangle_count, edge_count;
} OpenMesh;

MeshInside mesh_sheets_find(const OpenMesh *mesh, Vec3 up);
