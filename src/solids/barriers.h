/* The faces of the obstacles around a position, as planes. What lies behind one is out of its
 * sight, which is how a solid of any thickness parts what is on its two sides.
 *
 * The first is the tangent plane of the nearest obstacle. In a crease or a corner, the others are
 * found by looking again from further out. The domain's walls are left out. */
#pragma once

#include "solids/solids.h"

enum {
    MOST_BARRIERS = 3
};

/* Reaches: no obstacle further from a position than this has a say in its barriers. */
#define BARRIERS_RANGE 3.0F

/* For a tile. Where a position has no such plane, its normal is 0 and all lies in front of it. */
typedef struct {
    int count; /* the most that any position has */
    unsigned has[MOST_BARRIERS];
    float normal[MOST_BARRIERS][3][TILE_POINTS], offset[MOST_BARRIERS][TILE_POINTS];
    float distance[TILE_POINTS]; /* of the nearest obstacle, or the reach */
    Vec3 up;                     /* as the solids have it */
} Barriers;

/* Finds up to `most` within `reach`, for the positions from `first` whose bits are set. One that is
 * inside an obstacle gets a plane just behind it. `solids` may be NULL. Only `count` is set if it
 * is 0. */
void barriers_find(Barriers *barriers, const Solids *solids, float *const *xyz, size_t first,
                   unsigned wanted, float reach, int most);

static inline Plane barriers_plane(const Barriers *barriers, int which, size_t k)
{
    return (Plane){rows_get(barriers->normal[which], k), barriers->offset[which][k]};
}

/* Of some places on obstacles, with the directions out of them, those where the obstacle is thinner
 * than `thickness`. It is told by a probe half as deep. */
unsigned barriers_probe(const Solids *solids, const Places *feet,
                        const float outward[3][TILE_POINTS], unsigned wanted, float thickness);
/* The same for the positions that have plane `which`. */
unsigned barriers_thin(const Barriers *barriers, int which, const Solids *solids, float *const *xyz,
                       size_t first, float thickness);

/* The planes of one position. Start it as {0}. */
typedef struct {
    int count;
    Plane planes[MOST_BARRIERS];
} Sight;

/* For the same positions, the planes within `reach` of obstacles that are thinner
 * than `thickness`. Returns a bit for each that has any, and sets only their sights. */
unsigned barriers_find_thin(Sight *sights, const Solids *solids, float *const *xyz, size_t first,
                            unsigned wanted, float reach, float thickness);

static inline bool sight_reaches(const Sight *sight, Vec3 position)
{
    bool is_seen = true;
    for (int k = 0; k < sight->count; k++) {
        is_seen &= plane_distance(sight->planes[k], position) > 0;
    }
    return is_seen;
}
