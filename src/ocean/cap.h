/* The triangles that fill one hole, which know their neighbours. */
#pragma once

#include "ocean/open_mesh.h"
#include "ocean/upright.h"
#include "search/block_index.h"

/* Start it with the mesh, and clear the index. */
typedef struct {
    OpenMesh *mesh;
    /* Every edge that there is or was between the vertices of holes, so that none is made twice. */
    BlockIndex edges;
    uint32_t *triangles; /* along each, or NO_VERTEX if that is none of a cap's */
    size_t capacity;

    /* Of the hole in hand. */
    size_t first_triangle;
    Vec3 origin, axes[2]; /* of a plane in which its triangles run anticlockwise */
} Cap;

void cap_free(Cap *cap);
/* Notes an edge of the mesh around the holes. */
void cap_forbid(Cap *cap, uint32_t from, uint32_t to);
bool cap_is_forbidden(const Cap *cap, uint32_t from, uint32_t to);
void cap_add_triangle(Cap *cap, uint32_t a, uint32_t b, uint32_t c);

/* Where a vertex lies in the plane. */
Flat cap_place(const Cap *cap, uint32_t vertex);
/* Twice the area, which is negative for corners that run clockwise. */
double cap_area(Flat a, Flat b, Flat c);

/* Flips edges to suit Delaunay's rule, and splits the triangles that are larger than `size`, by
 * turns (Liepa 2003). */
void cap_refine(Cap *cap, double size);
