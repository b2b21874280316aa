/* The vector code of distance_field.h: making a block's nodes, and sampling them. */
#pragma once

#include "simd/kernel_set.h"
#include "solids/distance_field.h"
#include "solids/placement.h"
#include "solids/touches.h"

enum {
    PADDED_NODES = (FIELD_NODES + TILE_POINTS - 1) / TILE_POINTS * TILE_POINTS
};

typedef struct {
    float away[3][PADDED_NODES]; /* to each node, from its nearest point of the mesh */
} NearestPoints;

/* A field where it stands in a frame. */
typedef struct {
    const DistanceField *field;
    const Placement *placement;
    float sign; /* −1 for a container */
} PosedField;

typedef struct {
    /* For the block at `corner`, all of whose nodes have some of the mesh within `reach`. */
    void (*find_nearest)(const MeshTree *tree, Vec3 corner, float reach, NearestPoints *found);
    /* Leaves a tile with no touches, and bounds its `wanted` positions. Returns those of them that
     * are numbers. */
    unsigned (*begin)(const Places *places, unsigned wanted, float reach, Touches *touches,
                      Box *box);
    /* Makes it the touch of each of the `wanted` positions that it is nearer to than their touch so
     * far. Returns a bit for each that is in a rough voxel, and is left to the caller. */
    unsigned (*sample)(const PosedField *posed, const Places *places, unsigned wanted, float reach,
                       Touches *touches);
} DistanceKernels;

KERNELS_DECLARE(DistanceKernels, distance_kernels);
