/* One wall or obstacle, for the files of this folder and those that follow its material.
 * solids.h says what each query means. */
#pragma once

#include "solids/placement.h"
#include "solids/solid_mesh.h"

typedef enum {
    FORM_WALL,
    FORM_SPHERE,
    FORM_BOX,
    FORM_CYLINDER,
    FORM_MESH,
} Form;

/* A form about its own origin, with sizes in cells. */
typedef struct {
    Form form;
    const Obstacle *obstacle; /* NULL for the domain's walls */
    double anchor[3];         /* where its origin is at rest, in world units */
    Vec3 direction;           /* a wall's normal or a cylinder's axis */
    Vec3 half;                /* a box's half sizes */
    float radius, half_length;
    SolidMesh *mesh;
    bool inverted, moves;
    bool is_absent; /* its mesh is hidden or empty at this frame */
    Placement placement, rate;
    Quad to_own[3];   /* the placement's axes, by their components */
    Placement before; /* a frame earlier */
    Box bounds;
    Plane plane; /* of a wall as it is posed */
} Solid;

const Solid *solids_item(const Solids *solids, size_t which);

Status solid_pose(Solid *solid, const Space *space, double frame);

static inline bool solid_surrounds(const Solid *solid)
{
    return solid->form == FORM_WALL || solid->inverted;
}

/* These are for a solid that is no wall. */
float solid_distance(const Solid *solid, Vec3 position, float reach, Vec3 *normal);
float solid_distance_bound(const Solid *solid, Vec3 position);
float solid_exact_distance(const Solid *solid, Vec3 position, float reach, Vec3 *normal);
float solid_cast(const Solid *solid, Vec3 from, Vec3 ray, float reach, Vec3 *normal);
Vec3 solid_velocity(const Solid *solid, Vec3 position);
Vec3 solid_carry(const Solid *solid, Vec3 position);
/* Of the shape itself, also if it is a container. */
Box solid_shape_bounds(const Solid *solid);
