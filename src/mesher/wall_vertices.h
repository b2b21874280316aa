/* Finishes the vertices of a mesh that lie on solids. */
#pragma once

#include "mesher/block_mesh.h"
#include "mesher/model.h"

typedef struct {
    const Field *field;
    Model *model; /* in cells, but for its velocities; it has all normals */
    const uint8_t *footing;
    const uint32_t *solids; /* that each vertex lies on */
    float *const *velocity; /* the points' columns */
    float patch_width;
    float speed_scale; /* from cells a frame to world units a second */
    float overlap;     /* cells */
} WallVertices;

/* Gives them their velocities, moves those beside a crease up to it, and then moves all
 * into their solids by the overlap. */
void wall_vertices_finish(const WallVertices *walls);
