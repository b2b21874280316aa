/* What surrounds the water in a preview: sky, ground, tank and obstacles. shade_kernels.h draws it.
 * Positions are in cells, directions have unit length, and colours are linear light. */
#pragma once

#include "preview/samples.h"
#include "solids/solids.h"

typedef struct {
    Vec3 up, sun, glint; /* `glint` is a second light, behind the water, for the highlights */
    bool has_tank, has_obstacles;
    bool is_deep; /* there is no ground to see, as under a sea */
    Box tank;     /* open to the camera: only its far sides are drawn */
    float ground; /* its height along `up` */
    float tile;   /* the pitch of the floor's pattern */
    const Solids *solids;
} Scenery;

/* Places the lights, which follow the camera. */
void scenery_light(Scenery *scenery, const Camera *camera);

/* The distance from `along` up to `end` at which a ray meets an obstacle, or infinity. Where the
 * tank cuts through it, the cut is drawn, and `normal` is left as it is; that needs a ray that
 * starts within its bounds. */
float scenery_meet_obstacle(const Scenery *scenery, size_t which, Vec3 from, Vec3 ray, float along,
                            float end, bool starts_near, Vec3 *normal);
/* Whether a rectangle of samples may show the inside of the tank, or an obstacle. */
bool scenery_shows_tank(const Scenery *scenery, const Camera *camera, Rectangle samples);
bool scenery_shows_obstacle(const Scenery *scenery, const Camera *camera, Rectangle samples);
