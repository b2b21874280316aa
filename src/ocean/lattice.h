/* The sea's own triangles. Squares that are fixed in the world are halved along their triangles'
 * longest sides, as the grading says, which leaves no cracks (Lindstrom and Pascucci 2001). So a
 * vertex never moves sideways, wherever the tank goes. */
#pragma once

#include "ocean/open_mesh.h"
#include "ocean/sea_surface.h"

/* The farthest that a sea can reach, in sizes of its finest triangles. */
#define LATTICE_FARTHEST 0x1p26

/* A vertex that a moving rim is about to do without, or has just come to need. */
typedef struct {
    uint32_t vertex, ends[2]; /* of the edge that it splits */
    float share;              /* of the way to that edge */
} Morph;

typedef struct {
    Morph *items;
    size_t count, capacity;
} MorphList;

/* Adds a level sea from just outside the rim to `distance` beyond it. */
MorphList lattice_add(OpenMesh *mesh, const SeaSurface *sea, double distance);
/* For a mesh that has its waves, so that no vertex pops. Frees the list. */
void lattice_morph(Model *model, MorphList *morphs);
