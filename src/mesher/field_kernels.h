/* The vector code of field.h. A lane holds a node of a row. */
#pragma once

#include "mesher/field.h"
#include "search/neighbours.h"
#include "simd/kernel_set.h"

/* Spacings: where a point's Gaussian is cut off along each axis, and around it for the lifts. */
#define BLEND_REACH 1.87F
#define LIFT_REACH 1.5F

/* The coarse cell whose middle is the last at or before a node. */
static inline int32_t first_side_cell(int32_t node)
{
    int32_t shifted = node - SIDE_VOXELS / 2;
    return (shifted - (shifted & (SIDE_VOXELS - 1))) / SIDE_VOXELS;
}

typedef struct {
    /* A blend of tangent planes lies outside a curved surface, and smooths the shortest ripples.
     * Each plane is moved by what the blend misses its point by. It takes the Field. */
    TileKernel *find_lifts;
    /* Sets `level` and `below`, from the block's sides and its near points. */
    void (*find_level)(const Field *field, FieldBlock *block);
    void (*cut_wall)(const Plane *wall, const FieldBlock *block, NodeBits *held);
} FieldKernels;

KERNELS_DECLARE(FieldKernels, field_kernels);
