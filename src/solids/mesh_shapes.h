/* One file's mesh with its tree and its distance field, which all who use it in a process share. */
#pragma once

#include "solids/distance_field.h"
#include "solids/obstacle.h"

/* What is made of an obstacle's file. */
typedef struct {
    double anchor[3]; /* the position, in world units, that becomes the mesh's own origin */
    double cell_size;
    SheetRule sheets;
} ShapeRecipe;

typedef struct {
    MeshTree tree;
    DistanceField field;
    uint64_t faces_hash; /* of the file's own, before they are mended */
} MeshShape;

/* Reads a frame's file, unless its shape is at hand. Safe on any thread. */
Status mesh_shape_take(const Obstacle *obstacle, const ShapeRecipe *recipe, int frame,
                       const MeshShape **shape);
/* `shape` may be NULL. */
void mesh_shape_release(const MeshShape *shape);
/* From now on, a still mesh outlasts its users, so that each task finds it ready. */
void mesh_shapes_keep(void);
