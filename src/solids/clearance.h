/* Keeping positions out of the solids. */
#pragma once

#include "solids/solids.h"

/* Cells: more than the rounding of a world position. */
#define CLEARANCE_OF_WAVES 1e-3F

/* Whether some position in the box may be nearer than `clearance` to a solid. */
bool clearance_is_short(Box box, const Solids *solids, float clearance);

/* Those of one tile. The rows past `count` are 0. */
typedef struct {
    Places from, to;
    size_t count;
} Moves;

/* A bit for each move that may end nearer than `clearance` to a solid, or pass through one. The
 * others need none of the functions below. */
unsigned clearance_find_tight(const Moves *moves, const Solids *solids, float clearance);

/* `height`, or a lesser one at which `position + height normal` is still out of the solids, and has
 * passed through none. */
float clearance_limit_height(Vec3 position, Vec3 normal, float height, const Solids *solids);

/* Moves a position that is within half of `clearance` of a solid to that distance from it. Fails
 * for a position more than `depth` inside a solid, or in a gap too narrow for it. */
bool clearance_restore(Vec3 *position, const Solids *solids, float clearance, float depth);

/* Whether the straight way between two positions meets no obstacle. */
bool clearance_sees(Vec3 from, Vec3 to, const Solids *solids);

/* Where a move ends that cannot pass through an obstacle: it slides along any that it meets, at
 * `clearance` from it. `from` is in the open. */
Vec3 clearance_slide(Vec3 from, Vec3 to, const Solids *solids, float clearance);
