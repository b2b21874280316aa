/* The body of liquid as a closed triangle mesh: the displaced free surface, and the walls and
 * obstacles that it wets. Every edge has exactly two triangles, which run along it in opposite
 * directions. The result does not depend on the number of threads. */
#pragma once

#include "mesher/contour.h"
#include "mesher/model.h"

/* Spacings. On a lattice as coarse as the points, flat triangles flatten the shortest ripples. */
#define MESH_VOXEL 0.75
/* Cells. The smallest drop, of half a cell's radius, must hold a node wherever it is. */
#define MESH_LARGEST_VOXEL 0.4

/* Raised when the same frame gets another mesh, so that an export does not keep older ones. */
enum {
    MESHER_VERSION = 5
};

typedef struct {
    double fps;
    bool fine_walls; /* flat walls get as many triangles as the rest, and not just a few */
    float overlap;   /* cells by which the wetted faces move into the solids */
    bool top_only;   /* the free surface alone, which is not closed (top.h) */
    bool for_sea;    /* it is to be joined to a sea, which needs its vertices labelled */
} MeshOptions;

/* `ripples` is made from `frame`, and loses its buried points (buried.h). `solids` is posed.
 * A cache serves only one of these two functions, and one spacing. */
Model mesh_build(const PublishedFrame *frame, const ColumnList *columns, Ripples *ripples,
                 const Solids *solids, ObstacleCache *cache, const Space *space,
                 const MeshOptions *options);
/* Only removes those points, and tells what is liquid. The arguments must outlive the result. */
Contour *mesh_find_level(Ripples *ripples, const Solids *solids, ObstacleCache *cache);
