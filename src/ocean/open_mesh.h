/* A mesh that is being cut and joined, and knows its open edges. */
#pragma once

#include "mesher/debris.h"
#include "mesher/model.h"

typedef enum {
    ROLE_FREE,   /* on the tank's free surface */
    ROLE_WETTED, /* on a solid */
    ROLE_CAP,    /* on the edge of a hole within the rim, or on what fills that */
    ROLE_RIM,    /* where the free surface was cut at the rim */
    ROLE_SEA,
    ROLE_SHORE,   /* on the edge of the hole that the sea leaves for the tank */
    ROLE_HORIZON, /* on its outer edge */
} Role;

typedef struct {
    Model *model;
    uint8_t *role;
    uint32_t
        *next; /* where the open edge from a vertex leads, as its triangle runs; or NO_VERTEX */
    size_t capacity, triangle_capacity;
} OpenMesh;

/* The model must be closed, and outlive the result. All its vertices count as free. */
OpenMesh open_mesh_make(Model *model);
/* Leaves the model, without the vertices that have no triangles. */
void open_mesh_finish(OpenMesh *mesh);

/* A vertex at rest that faces z, and whose other values are 0. */
uint32_t open_mesh_add(OpenMesh *mesh, Vec3 position, Role role);
/* Moves all of a vertex's values a share of the way to another's. */
void open_mesh_mix(OpenMesh *mesh, uint32_t vertex, uint32_t other, float share);
uint32_t open_mesh_copy(OpenMesh *mesh, uint32_t vertex, Role role);
void open_mesh_add_triangle(OpenMesh *mesh, uint32_t a, uint32_t b, uint32_t c);

/* Adds the vertex at which an edge is cut. */
typedef uint32_t EdgeCutter(OpenMesh *mesh, const void *context, uint32_t kept, uint32_t lost);
/* Of the triangles from `first` on, leaves the parts around the vertices that are kept. The cuts
 * form loops that share no vertex, whichever those are. */
void open_mesh_cut(OpenMesh *mesh, size_t first, const bool *is_kept, EdgeCutter *cutter,
                   const void *context);

/* The vertices of the open loop through one, from that one on. The caller frees them. */
uint32_t *open_mesh_loop(const OpenMesh *mesh, uint32_t start, size_t *count);

static inline uint64_t edge_key(uint32_t from, uint32_t to)
{
    return (uint64_t)from << 32 | to;
}
