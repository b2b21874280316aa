/* A band along the tank's sides that soaks waves up, as if they ran on into open water. */
#pragma once

#include "solids/solids.h"
#include "surface/frame.h"

typedef struct {
    Plane *planes; /* facing the liquid */
    size_t count;
    float width;   /* cells */
    float damping; /* a frame, at the side itself */
} OpenSides;

/* The sides are the upright walls, as they are posed, and the liquid's own edge where no wall is
 * near. `speed` is that of the longest waves, in cells a frame. With no width there are none. */
OpenSides open_sides_find(const SurfaceFrame *surface, const Solids *solids, float width,
                          float speed);
void open_sides_free(OpenSides *sides);

/* Whether a solid is one of the walls that open. */
bool open_sides_include(const Solids *solids, size_t which);

/* What the sources of waves are scaled by at a position. */
float open_sides_source_share(const OpenSides *sides, Vec3 position);
/* The share of the height, and of its rate, that lasts a frame there. */
float open_sides_share_kept(const OpenSides *sides, Vec3 position);
