/* Keeps points in the band and out of the solids, and drops those that are past saving. Each call
 * takes indexed points, and leaves the dropped ones in place (search/cloud.h). */
#pragma once

#include "surface/surface_particles.h"

/* Spacings by which points keep off the solids. */
#define CONFINE_CLEARANCE 0.2F
/* Cells: where a move is stopped that would pass through a thin one. */
#define CONFINE_THIN_GAP 0.05F

/* Moves each point back into the band (Mercier et al. 2015, equation 9), and sets its level and
 * slope. */
void confine_to_band(Cloud *points, const SurfaceParticles *near_air, Neighbours *scratch);

/* The same with less patience, so that insertion cannot grow a rim out of the band. */
void confine_newborn(Cloud *points, const SurfaceParticles *near_air, Neighbours *scratch);

/* Puts back the points that have passed through a thin obstacle since they got their ghosts, or
 * that are about to. */
void confine_to_own_side(Cloud *points, float clearance);

/* Moves each point clear of the solids, or drops it if it is over `depth` cells inside one. */
void confine_to_open(Cloud *points, const Solids *solids, float clearance, float depth);

/* Stops each point short of any obstacle on its way from the position in three columns. */
void confine_moves(Cloud *points, size_t from, const Solids *solids);
