/* A contour's blocks as one mesh, whose vertices are numbered block by block. */
#pragma once

#include "mesher/contour.h"

typedef struct {
    size_t vertex_count, block_vertices;
    size_t *first_vertices, *first_triangles; /* of each block */
    Vertex *added; /* within flat walls; they follow the blocks' vertices */
    uint8_t *footing;
    uint32_t (*triangles)[3]; /* anticlockwise, seen from outside the liquid */
    size_t triangle_count;
} Joined;

/* With `merges`, flat walls get few triangles. Some vertices may be left with none. */
Joined joined_make(const Contour *contour, bool merges);
void joined_free(Joined *joined);

/* It searches the blocks, so it is for a few vertices. */
Vec3 joined_position(const Joined *joined, const Contour *contour, size_t vertex);
