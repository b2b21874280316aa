/* Exact questions to a mesh: its nearest point, and what is inside it. */
#pragma once

#include "solids/discs.h"
#include "solids/touches.h"

/* The caller fills the vertices and triangles with arrays that the tree then owns. */
typedef struct {
    Vec3 *vertices;
    Triangle *triangles;
    size_t vertex_count, triangle_count;
    BoxTree boxes;
    Disc *discs;       /* one for each node, or NULL if the mesh is too coarse to gain by them */
    MeshInside inside; /* in the order of the triangles */
} MeshTree;

typedef struct {
    Triangle triangle;
    Vec3 position;
    Vec3 weights; /* of the triangle's corners */
} MeshPoint;

/* Mends the mesh and reorders its triangles. False if none is left. */
bool mesh_tree_build(MeshTree *tree, SheetRule sheets);
/* Sets the boxes and discs anew, for vertices that have moved. */
void mesh_tree_set_boxes(MeshTree *tree);
MeshTree mesh_tree_copy(const MeshTree *tree);
void mesh_tree_free(MeshTree *tree);

/* The nearest point of the mesh, if there is one within `reach`. */
bool mesh_tree_nearest(const MeshTree *tree, Vec3 position, float reach, MeshPoint *nearest);
/* That of the one triangle at a place in the tree. */
MeshPoint mesh_tree_nearest_at(const MeshTree *tree, uint32_t place, Vec3 position);
Box mesh_tree_triangle_box(const MeshTree *tree, size_t place);
/* Whether the mesh, without its sheets, winds around a position in either sense. If it has holes,
 * most of six rays along the axes must say so. */
bool mesh_tree_holds(const MeshTree *tree, Vec3 position);
/* The unit direction from a nearest point to its position, or if they touch, the face's normal. */
Vec3 mesh_tree_way(const MeshTree *tree, Vec3 position, const MeshPoint *nearest);
/* The unit direction out of the mesh at a position whose nearest point and side are known. */
Vec3 mesh_tree_outward(const MeshTree *tree, Vec3 position, const MeshPoint *nearest,
                       bool is_inside);
/* Negative inside. Beyond `reach` on either side it is ±`reach`, and `normal` is left as it is. */
float mesh_tree_distance(const MeshTree *tree, Vec3 position, float reach, Vec3 *normal);
