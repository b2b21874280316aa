/* A contour's blocks as one mesh, whose vertices are numbered block by block. */
#pragma once

#include "output/mesh/contour.h"

typedef struct {
    size_t vertex_count;
    size_t *first_vertices; /* of each block */
    uint8_t *footing;
    uint32_t (*triangles)[3]; /* anticlockwise, seen from outside the liquid */
    size_t triangle_count;
} Joined;

/* With `merges`, flat walls get few triangles, and most of their vertices are left with none. */
Joined joined_make(const Contour *contour, bool merges);
void joined_free(Joined *joined);
