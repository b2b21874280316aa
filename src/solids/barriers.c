#include "solids/barriers.h"

/* Cells: how far in front of its first plane a position is at least. */
static const float LEAST_FRONT = 1e-3F;
/* Faces whose normals agree better than this cosine are one. */
static const float SAME_FACE = 0.9F;
/* Shares of the reach: how far a second look reaches, and the distance that it expects at least
 * from the face that it knows. */
static const float LOOK_REACH = 0.95F, EXPECTED_ROOM = 0.7F;
/* A cosine: past the middle of a wall, the way out is through its far face. */
static const float FAR_FACE = -0.3F;

static void set_plane(Barriers *barriers, int which, size_t k, Plane plane)
{
    rows_set(barriers->normal[which], k, plane.normal);
    barriers->offset[which][k] = plane.offset;
    barriers->has[which] |= 1U << k;
    barriers->count = which + 1;
}

static bool is_new_face(const Barriers *barriers, int which, size_t k, Vec3 normal)
{
    bool is_new = true;
    for (int known = 0; known < which; known++) {
        is_new &= vec3_dot(normal, rows_get(barriers->normal[known], k)) < SAME_FACE;
    }
    return is_new;
}

/* Moves each of the `looks` out from the last plane, until that is out of reach. */
static void look_again(Barriers *barriers, int which, const Solids *solids, const Places *places,
                       Places *looks, float reach)
{
    for (size_t k = 0; k < TILE_POINTS; k++) {
        Plane last = barriers_plane(barriers, which - 1, k);
        Vec3 look = rows_get(looks->xyz, k);
        rows_set(looks->xyz, k,
                 vec3_step(look, last.normal, float_max(reach - plane_distance(last, look), 0)));
    }
    Touches touches;
    solids_touch_tile(solids, looks, barriers->has[which - 1], LOOK_REACH * reach, &touches);
    for (unsigned left = touches.found; left; left &= left - 1) {
        size_t k = (size_t)__builtin_ctz(left);
        Vec3 position = rows_get(places->xyz, k), look = rows_get(looks->xyz, k);
        Plane plane = {rows_get(touches.outward, k), 0};
        plane.offset = vec3_dot(plane.normal, look) - touches.distance[k];
        bool is_new = is_new_face(barriers, which, k, plane.normal);
        if (plane_distance(plane, position) <= 0 ||
            (!is_new && touches.distance[k] < EXPECTED_ROOM * reach)) {
            /* The look may have passed through a face. */
            Touch met = solids_first_met(solids, position, look);
            if (met.which == SOLID_NONE) {
                continue;
            }
            look =
                vec3_step(position, vec3_unit(vec3_sub(look, position), met.outward), met.distance);
            plane = (Plane){met.outward, vec3_dot(met.outward, look)};
            is_new = is_new_face(barriers, which, k, plane.normal) &&
                     plane_distance(plane, position) > 0;
        }
        if (is_new && plane_distance(plane, position) < reach) {
            set_plane(barriers, which, k, plane);
        }
    }
}

void barriers_find(Barriers *barriers, const Solids *solids, float *const *xyz, size_t first,
                   unsigned wanted, float reach, int most)
{
    barriers->count = 0;
    if (!solids_has_obstacles(solids) || !wanted) {
        return;
    }
    Places places = places_of(xyz, first, wanted), looks = places;
    Touches touches;
    solids_touch_tile(solids, &places, wanted, reach, &touches);
    if (!touches.found) {
        return;
    }
    *barriers = (Barriers){.count = 1, .has = {touches.found}, .up = solids_up(solids)};
    memcpy(barriers->normal[0], touches.outward, sizeof touches.outward);
    memcpy(barriers->distance, touches.distance, sizeof touches.distance);
#pragma omp simd
    for (size_t k = 0; k < TILE_POINTS; k++) {
        barriers->offset[0][k] = vec3_dot(rows_get(touches.outward, k), rows_get(places.xyz, k)) -
                                 float_max(touches.distance[k], LEAST_FRONT);
        barriers->offset[1][k] = barriers->offset[2][k] = -1;
    }
    for (int which = 1; which < most && barriers->count == which; which++) {
        look_again(barriers, which, solids, &places, &looks, reach);
    }
}

unsigned barriers_probe(const Solids *solids, const Places *feet,
                        const float outward[3][TILE_POINTS], unsigned wanted, float thickness)
{
    const float depth = 0.5F * thickness, clear = 0.3F * depth;
    Places probes;
    for (int axis = 0; axis < 3; axis++) {
#pragma omp simd
        for (size_t k = 0; k < TILE_POINTS; k++) {
            probes.xyz[axis][k] = feet->xyz[axis][k] - depth * outward[axis][k];
        }
    }
    Touches behind;
    solids_touch_tile(solids, &probes, wanted, clear, &behind);
    unsigned thin = 0;
    for (size_t k = 0; k < TILE_POINTS; k++) {
        float facing = vec3_dot(rows_get(behind.outward, k), rows_get(outward, k));
        thin |= (unsigned)((facing < FAR_FACE) | (behind.distance[k] >= clear)) << k;
    }
    return thin & wanted;
}

unsigned barriers_thin(const Barriers *barriers, int which, const Solids *solids, float *const *xyz,
                       size_t first, float thickness)
{
    Places feet = places_of(xyz, first, barriers->has[which]);
#pragma omp simd
    for (size_t k = 0; k < TILE_POINTS; k++) {
        Plane plane = barriers_plane(barriers, which, k);
        Vec3 position = rows_get(feet.xyz, k);
        float front = which == 0 ? barriers->distance[k] : plane_distance(plane, position);
        rows_set(feet.xyz, k, vec3_step(position, plane.normal, -front));
    }
    return barriers_probe(solids, &feet, barriers->normal[which], barriers->has[which], thickness);
}

unsigned barriers_find_thin(Sight *sights, const Solids *solids, float *const *xyz, size_t first,
                            unsigned wanted, float reach, float thickness)
{
    Barriers barriers;
    barriers_find(&barriers, solids, xyz, first, wanted, reach, MOST_BARRIERS);
    unsigned any = 0;
    for (int which = 0; which < barriers.count; which++) {
        unsigned thin = barriers_thin(&barriers, which, solids, xyz, first, thickness);
        for (unsigned left = thin; left; left &= left - 1) {
            size_t k = (size_t)__builtin_ctz(left);
            sights[k].count = any >> k & 1 ? sights[k].count : 0;
            sights[k].planes[sights[k].count++] = barriers_plane(&barriers, which, k);
        }
        any |= thin;
    }
    return any;
}
