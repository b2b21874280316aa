/* The octree behind sides.h, for the files that grow it, fit its sides and read it. */
#pragma once

#include "mesher/octree_fit.h"
#include "mesher/sides.h"

/* Spacings: the patch of points that a leaf measures its distance from. */
#define LEAF_PATCH_WIDTH 1.6F
/* The weight of a link through a solid: enough to reach leaves that have no other. */
#define SEEPAGE 1e-4F

typedef struct {
    float distance;
    float from_points; /* the distance that it has measured, if any */
    float clearance;   /* of its middle, from the solids; exact up to its diagonal */
    float in_the_open; /* the same, from those that are no flat walls */
    uint32_t sight;    /* 0, or one more than its number */
    uint32_t cached;   /* its octant in the cache, or 0 */
    int8_t measured;   /* its side, -1 or 1, or 0 */
    bool faces_points; /* it lies over them, and not beyond their rim */
    bool is_solid, wants_split;
    bool is_border; /* it, or an octant that held it, lay between liquid and air */
} Leaf;

struct Sides {
    const Ripples *points;
    const Solids *solids;
    const PointSights *point_sights;
    ObstacleCache *cache;
    Plane *walls;
    size_t wall_count;
    Sight *sights; /* of the leaves */
    size_t sight_count, sight_capacity;
    float cell, reach, sight_reach; /* cells */
    Octree tree;
    Leaf *leaves; /* one for each octant */
    size_t leaf_count, leaf_capacity;
    OctreeFit fit;
    Box changed; /* around the leaves whose distance has */
    IndexList to_measure;
};

static inline float side_length(const Sides *sides, const Octant *octant)
{
    return sides->cell * (float)(1 << octant->level);
}

static inline float half_diagonal(const Sides *sides, const Octant *octant)
{
    return 0.8661F * side_length(sides, octant);
}

static inline Vec3 middle_of(const Sides *sides, const Octant *octant)
{
    Vec3 corner = {(float)octant->corner[0], (float)octant->corner[1], (float)octant->corner[2]};
    return vec3_step(vec3_scale(corner, sides->cell), (Vec3){1, 1, 1},
                     side_length(sides, octant) / 2);
}

static inline Box box_of(const Sides *sides, const Octant *octant, float margin)
{
    Vec3 middle = middle_of(sides, octant),
         half = vec3_scale((Vec3){1, 1, 1}, side_length(sides, octant) / 2 + margin);
    return (Box){vec3_sub(middle, half), vec3_add(middle, half)};
}

static inline float wall_clearance(const Sides *sides, Vec3 position, float clearance)
{
    for (size_t i = 0; i < sides->wall_count; i++) {
        clearance = float_min(plane_distance(sides->walls[i], position), clearance);
    }
    return clearance;
}

static inline void note_change(Sides *sides, size_t leaf)
{
    sides->changed =
        box_union(sides->changed, box_of(sides, &sides->tree.octants[leaf], sides->cell));
}

/* From the obstacles; exact up to `radius`. */
float side_leaves_clearance(const Sides *sides, Vec3 position, float radius);
/* Has the next growth measure a leaf again, if it is of the finest level and in the open. */
void side_leaves_list(Sides *sides, size_t leaf);
/* Splits the leaves that want it, and then their children, and measures the new ones. */
void side_leaves_grow(Sides *sides);
/* Gives every leaf its distance, by its own measurement or by the fit. */
void side_leaves_fit(Sides *sides, bool notes_changes);
