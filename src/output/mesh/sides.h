/* Tells liquid from air far from any point: on a tank's floor, around a sunken rock, or across a
 * hole in the points.
 *
 * The leaves of an octree that lie near points take their signed distance from them. The others
 * take the sign of a function that steps across the points and is otherwise harmonic (Kazhdan and
 * Hoppe 2013), with no flow through solids and with air at infinity. A flaw in the points then has
 * only a local effect, where a flood fill would leak and a nearest point would cast a shadow. The
 * octree is fine only along the points and the solids near them. */
#pragma once

#include "geometry/solids.h"
#include "output/mesh/octree.h"
#include "output/ripples.h"

/* A cell of the coarse lattice is this many voxels wide. */
enum {
    SIDE_VOXELS = 4
};

typedef struct {
    float distance; /* cells, negative in the liquid; far from the points only its sign counts */
    float trust;    /* 1 in the open, and far less in a solid */
} Side;

typedef struct Sides Sides;

/* `voxel` is in cells, and at most the points' spacing. */
Sides *sides_find(const Ripples *points, const Solids *solids, float voxel);
void sides_free(Sides *sides);

/* At the middle of a cell of the coarse lattice. Safe on several threads at once. */
Side sides_at(const Sides *sides, const int32_t cell[3]);
/* That of the cell which holds a position. */
float sides_distance(const Sides *sides, Vec3 position);

/* Calls `visit` on octants of `level` or less, which cover the solids' wet surface. */
typedef void SidesVisit(void *context, const Octant *octant);
void sides_visit_wet_solids(const Sides *sides, int level, SidesVisit *visit, void *context);
