/* Marching cubes over just the blocks that the liquid's boundary passes through. It starts from the
 * points and the wet solids, and follows the boundary from block to block until it closes. */
#pragma once

#include "output/mesh/field.h"

typedef struct {
    Vertex *vertices;
    uint32_t (*triangles)[3]; /* anticlockwise, seen from outside the liquid */
    size_t vertex_count, triangle_count;
} Contour;

/* The caller frees both arrays. */
Contour contour_trace(const Field *field);
