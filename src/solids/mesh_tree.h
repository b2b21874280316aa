/* A hierarchy of boxes over a mesh's triangles, for distances and for inside and outside. */
#pragma once

#include "solids/mesh_mend.h"

enum {
    MESH_TREE_DEPTH = 64 /* at most, since every split halves the triangles */
};

typedef struct {
    Box box;
    uint32_t first; /* a leaf's first triangle, or the first of two children */
    uint32_t count; /* of triangles; 0 unless it is a leaf */
} MeshNode;

/* The caller fills the vertices and triangles with arrays that the tree then owns. */
typedef struct {
    Vec3 *vertices;
    Triangle *triangles;
    size_t vertex_count, triangle_count;
    MeshNode *nodes; /* the root is first */
    size_t node_count;
    bool closed;
} MeshTree;

typedef struct {
    Triangle triangle;
    Vec3 position;
    Vec3 weights; /* of the triangle's corners */
} MeshPoint;

/* Mends the mesh and reorders its triangles. False if none is left. */
bool mesh_tree_build(MeshTree *tree);
/* Fits the boxes to vertices that have moved. */
void mesh_tree_refit(MeshTree *tree);
void mesh_tree_free(MeshTree *tree);

/* The nearest point of the mesh, if there is one within `reach`. */
bool mesh_tree_nearest(const MeshTree *tree, Vec3 position, float reach, MeshPoint *nearest);
/* Whether the mesh winds around a position, in either sense. For a mesh with holes, most of six
 * rays along the axes must say so. */
bool mesh_tree_holds(const MeshTree *tree, Vec3 position);
