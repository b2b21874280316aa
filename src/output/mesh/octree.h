/* An octree over all the space that a mesh can reach, in cells of the coarse lattice. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "geometry/vec3.h"

enum {
    OCTREE_LEVELS = 20,
    OCTREE_HALF_WIDTH = 1 << (OCTREE_LEVELS - 1)
};

#define OCTREE_OUTSIDE UINT32_MAX

typedef struct {
    int32_t corner[3];
    int32_t level;     /* its side is 2^level */
    uint32_t children; /* the first of eight, or 0 for a leaf */
} Octant;

typedef struct {
    Octant *octants;
    size_t count, capacity;
} Octree;

/* A tree that is one leaf, centred on the origin. */
Octree octree_make(void);
void octree_free(Octree *tree);

/* False for a position that is out of reach. */
bool octree_cell_of(Vec3 position, int32_t cell[3]);
/* Child k lies at (k & 1, k >> 1 & 1, k >> 2). */
Octant octant_child(const Octant *parent, int k);
/* Appends a leaf's eight children. */
void octree_split(Octree *tree, size_t leaf);
/* The octant at `level` that holds a cell, or the larger leaf that does, or OCTREE_OUTSIDE. */
uint32_t octree_find(const Octree *tree, const int32_t cell[3], int level);
