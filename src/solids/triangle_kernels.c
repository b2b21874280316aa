#include "solids/triangle_kernels.h"

#include <float.h>

#include "simd/lanes.h"
#include "solids/mesh_cast.h"

typedef struct {
    float value;
    uint32_t place;
} Least;

/* Of equal ones, the first stays. */
static inline void keep_least(Least *least, Lanes values, const uint32_t *places)
{
    if (mask_bits(lanes_below(values, least->value))) {
        least->value = lanes_least(values, values, values).x;
        least->place = places[__builtin_ctz(~mask_bits(lanes_above(values, least->value)))];
    }
}

static inline Lanes3 corner_of(const TriangleGroup *group, int corner, size_t k)
{
    return lanes3_load_rows(group->corner[corner][0], TILE_POINTS, k);
}

/* From the origin: to the plane if its foot is within the edges, or else to the nearest edge. */
static inline Lanes squared_distance(const Lanes3 corners[3])
{
    const Lanes3 normal =
        lanes3_cross(lanes3_sub(corners[1], corners[0]), lanes3_sub(corners[2], corners[0]));
    Lanes least = lanes_all(INFINITY), within = least;
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        Lanes3 edge = lanes3_sub(corners[(k + 1) % 3], corners[k]);
        Lanes along = lanes_clamp(-lanes3_dot(corners[k], edge) / lanes3_dot(edge, edge), 0, 1);
        Lanes3 foot = lanes3_step(corners[k], edge, along);
        least = lanes_min(lanes3_dot(foot, foot), least);
        within = lanes_min(lanes3_dot(lanes3_cross(corners[k], edge), normal), within);
    }
    Lanes height = lanes3_dot(corners[0], normal);
    return lanes_pick(lanes_above(within, 0),
                      lanes_min(height * height / lanes3_dot(normal, normal), least), least);
}

static uint32_t nearest(const NearTriangles *near, Vec3 position, float reach)
{
    const Lanes3 at = lanes3_of(position);
    Least least = {reach * reach, NO_TRIANGLE};
    for (const TriangleGroup *group = near->groups; group < near->groups + near->count; group++) {
        const bool is_near = box_squared_distance(group->box, position) < reach * reach;
        for (size_t k = 0; k < TILE_POINTS && is_near; k += LANES) {
            const Lanes3 corners[3] = {lanes3_sub(corner_of(group, 0, k), at),
                                       lanes3_sub(corner_of(group, 1, k), at),
                                       lanes3_sub(corner_of(group, 2, k), at)};
            keep_least(&least, squared_distance(corners), group->place + k);
        }
    }
    return least.place;
}

/* Möller and Trumbore 1997, with the arithmetic of mesh_cast.c. */
static uint32_t first_met(const NearTriangles *near, Vec3 from, Vec3 ray, float reach)
{
    const Lanes3 start = lanes3_of(from), way = lanes3_of(ray);
    Least least = {INFINITY, NO_TRIANGLE};
    for (const TriangleGroup *group = near->groups; group < near->groups + near->count; group++) {
        for (size_t k = 0; k < TILE_POINTS; k += LANES) {
            Lanes3 first = corner_of(group, 0, k), offset = lanes3_sub(start, first);
            Lanes3 a = lanes3_sub(corner_of(group, 1, k), first),
                   b = lanes3_sub(corner_of(group, 2, k), first);
            Lanes3 normal = lanes3_cross(a, b), turn = lanes3_cross(offset, way);
            Lanes scale = -1.0F / lanes3_dot(normal, way),
                  distance = lanes3_dot(normal, offset) * scale;
            Lanes u = lanes3_dot(b, turn) * scale, v = -lanes3_dot(a, turn) * scale;
            Mask meets = mask_and(
                mask_and(lanes_above(u, -CAST_OVERLAP), lanes_above(v, -CAST_OVERLAP)),
                mask_and(lanes_below(u + v, 1 + CAST_OVERLAP), lanes_above(distance, -FLT_MIN)));
            keep_least(&least, lanes_pick(meets, distance, lanes_all(INFINITY)), group->place + k);
        }
    }
    return least.value <= reach ? least.place : NO_TRIANGLE;
}

const TriangleKernels KERNEL_TABLE(triangle_kernels) = {nearest, first_met};
