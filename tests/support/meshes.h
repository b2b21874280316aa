/* Obstacles whose meshes are made in memory, with a cell size of 1 and y up. */
#pragma once

#include "solids/obstacle.h"

/* Start it as {0}. If the second mesh has triangles, it deforms: the first is that of the even
 * frames, and the second that of the odd ones. */
typedef struct {
    char name[8]; /* first, so that an obstacle's file name leads to its meshes */
    TriangleMesh frames[2];
} HeldMesh;

/* A corner of an outline that is turned about the y axis. */
typedef struct {
    double radius, y;
} Ring;

/* Each adds a piece. The terrain spans ±`half` in x and z, and rises and falls by `height`. */
void mesh_add_lathe(TriangleMesh *mesh, const Ring *rings, int ring_count, int sides);
void mesh_add_terrain(TriangleMesh *mesh, double half, int cuts, double height);
/* The rings from `first` to `last` of a ball's 24 steps from its bottom to its top. */
void mesh_add_ball(TriangleMesh *mesh, double radius, int first, int last);

Obstacle held_mesh_obstacle(HeldMesh *held);
void held_mesh_free(HeldMesh *held);

/* With no domain. The obstacles must outlive the result. */
Solids *solids_posed(Obstacle *obstacles, size_t count, double frame);
/* Within ±`half` of the origin. */
Vec3 random_place(uint64_t *seed, float half);
