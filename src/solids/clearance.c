#include "solids/clearance.h"

#include "solids/solid.h"

enum {
    MOST_PUSHES = 4, /* a corner takes one from each of three walls */
    MOST_LOWERINGS = 24
};

/* A point with this share of its clearance is left where it is. */
static const float ENOUGH_CLEARANCE = 0.5F;
/* The share of a way that the room at its two ends must come to, for all their error. */
static const float SURE_ROOM = 1.2F;
/* What each lowering leaves of a wave's height. */
static const float LOWERING = 0.85F;

bool clearance_is_short(Box box, const Solids *solids, float clearance)
{
    size_t count = 0;
    for (const uint32_t *walls = solids_walls(solids, &count); count-- > 0;) {
        if (plane_least_distance(solids_item(solids, walls[count])->plane, box) < clearance) {
            return true;
        }
    }
    float reach = clearance + box_radius(box);
    return solids_has_obstacles(solids) &&
           solids_touch(solids, box_middle(box), reach).distance < reach;
}

unsigned clearance_find_tight(const Moves *moves, const Solids *solids, float clearance)
{
    const Places *ends = &moves->to;
    const unsigned wanted = first_bits(moves->count);
    float lengths[TILE_POINTS], reach = clearance;
    for (size_t k = 0; k < TILE_POINTS; k++) {
        lengths[k] = vec3_length(vec3_sub(rows_get(ends->xyz, k), rows_get(moves->from.xyz, k)));
        reach = float_max(lengths[k], reach);
    }
    Touches touches;
    solids_touch_tile(solids, ends, wanted, reach, &touches);
    size_t count = 0;
    for (const uint32_t *walls = solids_walls(solids, &count); count-- > 0;) {
        Plane wall;
        solids_plane(solids, walls[count], &wall);
#pragma omp simd
        for (size_t k = 0; k < TILE_POINTS; k++) {
            touches.distance[k] =
                float_min(plane_distance(wall, rows_get(ends->xyz, k)), touches.distance[k]);
        }
    }
    unsigned tight = 0;
    for (size_t k = 0; k < TILE_POINTS; k++) {
        tight |= (unsigned)(touches.distance[k] < float_max(lengths[k], clearance)) << k;
    }
    return tight & wanted;
}

bool clearance_restore(Vec3 *position, const Solids *solids, float clearance, float depth)
{
    for (int push = 0; push < MOST_PUSHES; push++) {
        Vec3 normal;
        float distance = solids_nearest(solids, *position, clearance, &normal);
        if (distance >= ENOUGH_CLEARANCE * clearance || distance < -depth) {
            return distance > 0;
        }
        *position = vec3_step(*position, normal, clearance - distance);
    }
    return false;
}

/* Whether the way is too long to be sure, from the room at its ends, that it meets no obstacle. */
static bool may_cross(Vec3 from, Vec3 to, const Solids *solids)
{
    float length = vec3_length(vec3_sub(to, from));
    if (!solids_has_obstacles(solids) || !(length > 0)) {
        return false;
    }
    float room = solids_touch(solids, to, length).distance;
    return room < length && room + solids_touch(solids, from, length).distance < SURE_ROOM * length;
}

bool clearance_sees(Vec3 from, Vec3 to, const Solids *solids)
{
    return !may_cross(from, to, solids) || solids_first_met(solids, from, to).which == SOLID_NONE;
}

Vec3 clearance_slide(Vec3 from, Vec3 to, const Solids *solids, float clearance)
{
    for (int slide = 0; slide < MOST_PUSHES; slide++) {
        Touch met = may_cross(from, to, solids) ? solids_first_met(solids, from, to)
                                                : (Touch){.which = SOLID_NONE};
        if (met.which == SOLID_NONE) {
            return to;
        }
        Vec3 contact = vec3_step(from, vec3_unit(vec3_sub(to, from), met.outward), met.distance);
        to = vec3_step(to, met.outward, clearance - vec3_dot(vec3_sub(to, contact), met.outward));
    }
    return from;
}

float clearance_limit_height(Vec3 position, Vec3 normal, float height, const Solids *solids)
{
    for (int attempt = 0; attempt < MOST_LOWERINGS; attempt++) {
        Vec3 end = vec3_step(position, normal, height);
        if (solids_nearest(solids, end, CLEARANCE_OF_WAVES, NULL) >= CLEARANCE_OF_WAVES &&
            clearance_sees(position, end, solids)) {
            return height;
        }
        height *= LOWERING;
    }
    return 0;
}
