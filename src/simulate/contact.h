/* The solids as particles and the grid meet them. Lengths are in cells and times in frames. */
#pragma once

#include "solids/solids.h"

/* No particle weighs on the grid beyond a wall this thick. */
#define CONTACT_GRID_THICKNESS 1.0F

/* In these two, a wall of an obstacle that is under `thickness` grows to that, by as much on each
 * side. The first gives the nearest wall or obstacle within `reach`. */
Touch contact_nearest(const Solids *solids, Vec3 position, float reach, float thickness);
/* Of those within `reach` whose numbers are under `below`, the one with the highest. Starting from
 * SOLID_NONE, it goes through them with the domain's walls last. */
Touch contact_next(const Solids *solids, Vec3 position, float reach, float thickness,
                   uint32_t below);

/* The solids over one step of a solver. */
typedef struct {
    const Solids *solids; /* posed at its end */
    /* Posed at its middle, since a velocity jumps at a keyframe. NULL if no solid moves. */
    const Solids *midway;
    float duration;
    float travel; /* the furthest that a solid moves */
} SolidStep;

/* Where a particle's move ends, if it slides along any obstacle that it would pass through, or go
 * so far into that the nearest way out is on the far side. A lesser entry is left as it is. */
Vec3 contact_keep_side(const SolidStep *step, Vec3 start, Vec3 end);
/* Whether the middle of a thin obstacle lies between two positions, which may be inside it. */
bool contact_parts(const Solids *solids, Vec3 a, Vec3 b);
