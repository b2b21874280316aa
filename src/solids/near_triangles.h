/* A copy of the few triangles around one block of a distance field, laid out for kernels. Trying
 * them all at once is several times as quick as going down the mesh's tree. */
#pragma once

#include "geometry/columns.h"
#include "solids/mesh_tree.h"

/* Cells around the block. */
#define NEAR_MARGIN 1.0F

typedef struct {
    /* The last group is filled up with its first triangle. */
    float corner[3][3][TILE_POINTS];
    uint32_t place[TILE_POINTS]; /* in the tree */
    Box box;
} TriangleGroup;

typedef struct {
    bool is_whole; /* or else the mesh is too fine there, and only the tree can answer */
    size_t count;
    TriangleGroup groups[];
} NearTriangles;

/* Those whose boxes meet `box`. Free the result. */
NearTriangles *near_triangles_make(const MeshTree *tree, Box box);
