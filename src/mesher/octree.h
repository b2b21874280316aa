/* An octree over all the space that a mesh can reach, in cells of the coarse lattice. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    OCTREE_CUBE = 6,
    OCTREE_LEVELS = 20,
    OCTREE_HALF_WIDTH = 1 << (OCTREE_LEVELS - 1)
};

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

/* Child k lies at (k & 1, k >> 1 & 1, k >> 2). */
Octant octant_child(const Octant *parent, int k);
/* Appends a leaf's eight children. */
void octree_split(Octree *tree, size_t leaf);

/* In these, the root stands for what lies outside it. */

/* The octant at `level` that holds a cell, or the larger leaf that does. */
uint32_t octree_find(const Octree *tree, const int32_t cell[3], int level);
/* The leaf of each cell in a cube that is OCTREE_CUBE wide, with x changing fastest. */
void octree_read_cube(const Octree *tree, const int32_t first[3], uint32_t *leaves);
/* For each octant, what lies beyond its lower and upper face along each axis: an octant of its own
 * size, or a larger leaf. */
void octree_find_faces(const Octree *tree, uint32_t (*faces)[6]);
