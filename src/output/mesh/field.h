/* Where the liquid is, on a lattice of voxels, one block at a time.
 *
 * Near the points the free surface is a Gaussian blend of their tangent planes (Kolluri 2008).
 * Further out the blend gives way to the coarse sides. A node's value depends on that node alone,
 * to the last bit, so blocks agree on the nodes that they share. */
#pragma once

#include "output/mesh/sides.h"

enum {
    BLOCK_VOXELS = 2 * SIDE_VOXELS,
    BLOCK_SIDE = BLOCK_VOXELS + 1, /* nodes */
    BLOCK_NODES = BLOCK_SIDE * BLOCK_SIDE * BLOCK_SIDE
};

typedef struct {
    const Ripples *points;
    const Solids *solids;
    Sides *sides;
    float voxel; /* cells */
    float *lift; /* of each point's plane, so that the blend passes through the points */
} Field;

typedef struct {
    int32_t origin[3];        /* voxels */
    float level[BLOCK_NODES]; /* from the free surface, negative below it */
    bool wet[BLOCK_NODES];    /* below the free surface, and in no solid */
    bool near_solid;
} FieldBlock;

#define ON_FREE_SURFACE UINT32_MAX

typedef struct {
    Vec3 position;
    uint32_t solid; /* the one that it lies on, or ON_FREE_SURFACE */
} Vertex;

static inline int block_node(int x, int y, int z)
{
    return x + BLOCK_SIDE * (y + BLOCK_SIDE * z);
}

/* The arguments must outlive the result. */
Field field_make(const Ripples *points, const Solids *solids, float voxel);
void field_free(Field *field);

/* Fills in a block whose origin is set. */
void field_sample(const Field *field, FieldBlock *block, IndexList *scratch);
/* Where the liquid ends between a node and the next along an axis, one wet and one not. It is never
 * at either node, so no two vertices coincide. */
Vertex field_crossing(const Field *field, const FieldBlock *block, const int node[3], int axis);
