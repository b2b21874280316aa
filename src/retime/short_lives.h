/* The surface's points that are born or die between two frames. Where points last beside them, they
 * take the missing end of their paths from those, and that end is drawn to the other frame's
 * surface. Each comes or goes at a moment of its own, so the surface keeps its density and changes
 * evenly. A small piece that is all such points, as a drop may be, grows from its middle or shrinks
 * to it. */
#pragma once

#include "retime/between.h"

typedef struct {
    float fade;  /* 0 if it is not there */
    float scale; /* of its piece */
    Vec3 middle; /* of that, from the point, in world units */
} Presence;

/* Mends the paths of the surface's points, and returns a new array with an item for each. */
Presence *short_lives_resolve(Paths *paths, const Between *between);
