/* Where the liquid is, on a lattice of voxels, one block at a time.
 *
 * Near the points the free surface is a Gaussian blend of their tangent planes (Kolluri 2008).
 * Further out the blend gives way to the coarse sides. A node's value depends on that node alone,
 * to the last bit, so blocks agree on the nodes that they share. */
#pragma once

#include "base/memory.h"
#include "mesher/sides.h"

/* Voxels. An obstacle too thin to hold a layer of nodes holds those this near to it, so that no two
 * nodes of one face of a cube are wet on its two sides. */
#define THIN_MARGIN 0.72F

typedef struct {
    const Ripples *points;
    const Solids *solids;
    PointSights *sights; /* of the points */
    Sides *sides;
    float voxel; /* cells */
    float *lift; /* of each point's plane, so that the blend passes through the points */
} Field;

typedef struct {
    uint32_t solid;
    Plane plane;
    NodeBits nodes;
} HeldNodes;

/* Start it as {0}. Sampling it again reuses its memory. */
typedef struct {
    int32_t origin[3];          /* voxels */
    float place[3][BLOCK_SIDE]; /* of the nodes along each axis */
    SideCube sides;
    CubeSights sights;
    bool is_deep;                          /* it is all below the free surface, and has no level */
    _Alignas(64) float level[BLOCK_NODES]; /* from the free surface, negative below it */
    NodeBits below, held, wet; /* below the free surface; in any solid; the first alone */
    NodeBits in_obstacles;
    BlockObstacles *obstacles; /* the caller sets it */
    bool has_obstacle;
    HeldNodes *by_wall; /* of the walls that hold any */
    size_t wall_count, wall_capacity;
    IndexList near;
} FieldBlock;

static inline Box field_block_box(const FieldBlock *block, float margin)
{
    const float(*at)[BLOCK_SIDE] = block->place;
    return box_grown((Box){{at[0][0], at[1][0], at[2][0]},
                           {at[0][BLOCK_VOXELS], at[1][BLOCK_VOXELS], at[2][BLOCK_VOXELS]}},
                     margin);
}

/* The arguments must outlive the result. */
Field field_make(const Ripples *points, const Solids *solids, ObstacleCache *cache, float voxel);
void field_free(Field *field);

/* Sets a block's origin, places and sides. */
void field_place_block(const Field *field, const int32_t origin[3], FieldBlock *block);
/* Whether any of those points is near enough to weigh in a block that is placed. */
bool field_is_near(const Field *field, const Cloud *points, const FieldBlock *block);
/* Fills in the rest. False, with no level, for a block that is plainly all wet or all dry. */
bool field_sample(const Field *field, FieldBlock *block);
void field_block_free(FieldBlock *block);
