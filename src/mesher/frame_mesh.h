/* Every step from a published frame to its mesh, so that `export` and the library agree. */
#pragma once

#include "mesher/mesh.h"
#include "shot/shot.h"

typedef struct {
    const Shot *shot;
    const ColumnList *columns;
    PublishedFrame *surface;     /* gains the column `foam`, if `white` is given */
    const PublishedFrame *white; /* NULL unless frame_mesh_add_foam named its set */
    const Solids *solids;        /* posed at the frame */
    ObstacleCache *cache;
} FrameToMesh;

/* Adds `foam` to the surface's columns if the mesh is to find it from the whitewater's particles.
 * Returns their set then, and else 0. */
size_t frame_mesh_add_foam(ColumnList *columns, const PointSets *sets);
/* Puts the points back on the smooth surface. */
void frame_mesh_remove_waves(PublishedFrame *surface);
/* The frame rate is the shot's, whatever the options say. */
Model frame_mesh_build(const FrameToMesh *frame, MeshOptions options);
