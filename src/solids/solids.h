/* What the liquid cannot enter: the domain's walls and the obstacles, as signed distances in cells
 * (Mercier et al. 2015, section 3.5).
 *
 * Each wall, of the domain or of a box that is a container, is a solid of its own, so that
 * mirroring in one wall after another also fills the corners. In this file, the obstacles are the
 * solids that are no walls. A sheet is an obstacle with no inside: its distance is never negative.
 */
#pragma once

#include <stddef.h>

#include "base/status.h"
#include "geometry/space.h"
#include "solids/mesh_normals.h"

typedef struct Obstacle Obstacle;

/* As the shot file gives them, in world units. */
typedef struct {
    Obstacle *items;
    size_t count;
} ObstacleList;

/* What the shapes need to know of the shot or scene that they are in. */
typedef struct {
    int up;           /* ±1, ±2 or ±3 for x, y or z. An Alembic archive is turned to suit it. */
    double fps;       /* or 0 if it is not known */
    bool are_regions; /* the shapes mark out space, so each is one solid and has an inside */
} World;

typedef struct Solids Solids;

enum {
    SOLIDS_MOST_CUTS = 8
};

/* The arguments must outlive the result. Call solids_pose before any query. */
Status solids_open_in(Solids **solids, const Domain *domain, const ObstacleList *obstacles,
                      const Space *space, World world);
/* The same where no frame rate is known. `up` may be unknown too, and is then 0: every shape has an
 * inside, and Alembic archives, which cannot yet be placed, are left out. */
Status solids_open(Solids **solids, const Domain *domain, const ObstacleList *obstacles,
                   const Space *space, int up);
/* Moves the obstacles to a frame, which may be fractional, and reads that frame's meshes. */
Status solids_pose(Solids *solids, double frame);
/* Adds walls that last until the next pose. Each plane faces the liquid. */
void solids_cut(Solids *solids, const Plane *planes, size_t count);
void solids_free(Solids *solids);

/* The queries are safe on several threads at once. */
size_t solids_count(const Solids *solids);
/* The unit vector, or 0. */
Vec3 solids_up(const Solids *solids);
/* In these two, `solids` may be NULL. The second gives the walls' numbers, in rising order. */
bool solids_has_obstacles(const Solids *solids);
const uint32_t *solids_walls(const Solids *solids, size_t *count);

/* The distance from `position` to one solid, negative inside it. `normal` gets the unit direction
 * out of the solid. Where the distance is `reach` or more, the result is only some value of at
 * least `reach` and the normal is unset, which makes far positions cheap. As deep inside a mesh,
 * both are rough. A mesh answers from its distance field, unless `reach` is beyond that. */
float solids_distance(const Solids *solids, size_t which, Vec3 position, float reach, Vec3 *normal);
/* The same for the nearest solid. */
float solids_nearest(const Solids *solids, Vec3 position, float reach, Vec3 *normal);
/* The same for one solid, but from a mesh's triangles wherever it bends. */
float solids_exact_distance(const Solids *solids, size_t which, Vec3 position, float reach,
                            Vec3 *normal);
/* The direction out of a solid as it is shaded: see mesh_smooth_normal. */
Vec3 solids_smooth_normal(const Solids *solids, size_t which, Vec3 position, float reach,
                          Vec3 outward, ShadedTriangle *last);

#define SOLID_NONE UINT32_MAX

typedef struct {
    float distance;
    Vec3 outward;
    uint32_t which; /* or SOLID_NONE */
} Touch;

/* The nearest obstacle within `reach`, for one position, or for those of a tile whose bits are set
 * and which are numbers. */
Touch solids_touch(const Solids *solids, Vec3 position, float reach);
void solids_touch_tile(const Solids *solids, const Places *places, unsigned wanted, float reach,
                       Touches *touches);
/* A quick number from 0 to the nearest obstacle's distance, and at most `reach`. */
float solids_obstacle_bound(const Solids *solids, Vec3 position, float reach);

/* For an obstacle: the distance up to `reach` at which a ray of unit length enters it, or else
 * infinity. `normal` gets the direction out of it there. It is exact, but a ray that starts within
 * the obstacle gives no sure answer. */
float solids_cast(const Solids *solids, size_t which, Vec3 from, Vec3 ray, float reach,
                  Vec3 *normal);
/* The same for the first obstacle on the way between two positions. */
Touch solids_first_met(const Solids *solids, Vec3 from, Vec3 to);

/* Goes through the obstacles whose bounds meet a box, in an order that depends on the frame alone:
 *     for (solids_walk_start(&walk, solids, box); solids_walk_next(&walk);) { walk.which ... } */
typedef struct {
    uint32_t which;

    const Solids *solids;
    Box box;
    uint32_t group, place, end, depth, stack[BOX_TREE_DEPTH];
} SolidWalk;

void solids_walk_start(SolidWalk *walk, const Solids *solids, Box box);
bool solids_walk_next(SolidWalk *walk);
/* Whether no obstacle that can move has bounds that meet a box. Queries that stay within it then
 * have the same answers, to the last bit, in all frames of which that is so. */
bool solids_are_still_in(const Solids *solids, Box box);

/* Whether a solid is a wall. If so, `plane` is its face. */
bool solids_plane(const Solids *solids, size_t which, Plane *plane);

/* The velocity of a solid's material at a position on or near it, in cells a frame. */
Vec3 solids_velocity(const Solids *solids, size_t which, Vec3 position);
/* Where a position of the frame before is now, if it has moved with the solid. */
Vec3 solids_carry(const Solids *solids, size_t which, Vec3 position);
/* Cells: how far from a solid the solver kept the liquid. */
float solids_margin(const Solids *solids, size_t which);
/* Whether a solid can differ from one frame to another. */
bool solids_moves(const Solids *solids, size_t which);
/* `solids` may be NULL. */
bool solids_any_moves(const Solids *solids);
/* Whether a solid surrounds the liquid, as walls and containers do. A picture leaves those out. */
bool solids_surrounds(const Solids *solids, size_t which);
/* A box around a solid as it is posed. It is infinite for one that surrounds the liquid, and empty
 * for one that is hidden at this frame, which is infinitely far from everything. */
Box solids_bounds(const Solids *solids, size_t which);
/* A box around all the listed shapes, containers too. Beyond it, nothing changes but by the domain.
 */
Box solids_shape_bounds(const Solids *solids);
/* Of the meshes that deform, or of the others. */
size_t solids_triangles(const Solids *solids, bool deforming);
