/* What surrounds the water in a preview (sky, ground, tank and obstacles), and how water looks in
 * it. Positions are in cells, directions have unit length, and colours are linear light. */
#pragma once

#include "geometry/solids.h"
#include "output/preview/camera.h"

typedef struct {
    Vec3 up, sun, glint; /* `glint` is a second light, behind the water, for the highlights */
    bool has_tank;
    Box tank;     /* open to the camera: only its far sides are drawn */
    float ground; /* its height along `up` */
    float tile;   /* the pitch of the floor's pattern */
    const Solids *solids;
} Scenery;

/* Where a ray runs before the scenery stops it. */
typedef struct {
    float enter; /* the distance at which it can first be in liquid; infinite if never */
    Vec3 wall;   /* the outward normal of the tank there */
    float end;
    Vec3 colour; /* of what it ends on */
} Sightline;

/* Places the lights, which follow the camera. */
void scenery_light(Scenery *scenery, const Camera *camera);
Sightline scenery_trace(const Scenery *scenery, Vec3 from, Vec3 ray);

/* The colour of water that `ray` meets at `position`. */
Vec3 scenery_water(const Scenery *scenery, Vec3 position, Vec3 normal, Vec3 ray);
/* The colour of water that lies against the tank's near side. */
Vec3 scenery_water_body(const Scenery *scenery, const Sightline *line, Vec3 from, Vec3 ray);
/* The colour of paint, lit just enough to show its shape. */
Vec3 scenery_paint(const Scenery *scenery, Vec3 paint, Vec3 normal);
