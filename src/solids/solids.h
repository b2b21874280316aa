/* What the liquid cannot enter: the domain's walls and the obstacles, as signed distances in cells
 * (Mercier et al. 2015, section 3.5).
 *
 * Each wall, of the domain or of a box that is a container, is a solid of its own, so that
 * mirroring in one solid after another also fills the corners. */
#pragma once

#include <stddef.h>

#include "base/status.h"
#include "geometry/space.h"

typedef struct Obstacle Obstacle;

/* As the shot file gives them, in world units. */
typedef struct {
    Obstacle *items;
    size_t count;
} ObstacleList;

typedef struct Solids Solids;

/* The arguments must outlive the result. Call solids_pose before any query. */
Status solids_open(Solids **solids, const Domain *domain, const ObstacleList *obstacles,
                   const Space *space);
/* Moves the obstacles to a frame, which may be fractional, and reads that frame's meshes. */
Status solids_pose(Solids *solids, double frame);
void solids_free(Solids *solids);

/* The queries are safe on several threads at once. */
size_t solids_count(const Solids *solids);

/* The distance from `position` to one solid, negative inside it. `normal` gets the unit direction
 * out of the solid. Where the distance is `reach` or more, the result is only some value of at
 * least `reach` and the normal is unset, which makes far positions cheap. */
float solids_distance(const Solids *solids, size_t which, Vec3 position, float reach, Vec3 *normal);
/* The same for the nearest solid. */
float solids_nearest(const Solids *solids, Vec3 position, float reach, Vec3 *normal);

/* Whether a position is in a solid or on it. For a mesh, this is quicker than its distance. */
bool solids_holds(const Solids *solids, size_t which, Vec3 position);
/* For a solid that does not surround the liquid: the distance up to `reach` at which a ray of unit
 * length enters it, or else infinity. `normal` gets the direction out of it there. A ray that
 * starts within it gives no sure answer. */
float solids_cast(const Solids *solids, size_t which, Vec3 from, Vec3 ray, float reach,
                  Vec3 *normal);

/* Whether a solid is a flat wall. If so, its distance is normal · position − offset. */
bool solids_plane(const Solids *solids, size_t which, Vec3 *normal, float *offset);

/* The velocity of a solid's material at a position on or near it, in cells a frame. */
Vec3 solids_velocity(const Solids *solids, size_t which, Vec3 position);
/* Whether a solid can differ from one frame to another. */
bool solids_moves(const Solids *solids, size_t which);
/* Whether a solid surrounds the liquid, as walls and containers do. A picture leaves those out,
 * and finds the others with solids_cast. */
bool solids_surrounds(const Solids *solids, size_t which);
/* A box around a solid as it is posed; infinite for one that surrounds the liquid. */
Box solids_bounds(const Solids *solids, size_t which);
