/* Traces a vector of rays through the scenery, for shade_kernels.c. */
#pragma once

#include "geometry/columns.h"
#include "preview/scenery.h"
#include "simd/lanes.h"

static const Vec3 BACKDROP = {0.80F, 0.83F, 0.86F};
static const Vec3 TANK = {0.78F, 0.78F, 0.76F};
static const Vec3 OBSTACLE = {0.62F, 0.45F, 0.32F};
static const float BOUNDS_MARGIN = 0.01F; /* cells */
static const float JOINT_CONTRAST = 0.2F;

/* Where rays run before the scenery stops them. */
typedef struct {
    Lanes enter; /* the distance at which they can first be in liquid; infinite if never */
    Lanes3 wall; /* the outward normal of the tank there */
    Lanes end;
    Lanes3 colour; /* of what they end on */
} Sightlines;

static inline Lanes3 lanes3_mix(Lanes3 a, Lanes3 b, Lanes share)
{
    return lanes3_step(a, lanes3_sub(b, a), share);
}

static inline Lanes lanes3_along(Lanes3 a, Vec3 b)
{
    return lanes3_dot(a, lanes3_of(b));
}

/* Paint, lit just enough to show its shape. */
static inline Lanes3 painted(const Scenery *scenery, Lanes3 paint, Lanes3 normal)
{
    return lanes3_scale(paint, 0.65F + 0.35F * lanes3_along(normal, scenery->sun));
}

typedef struct {
    Lanes near, far;
    Lanes facing; /* the normal of both sides, towards the ray's start */
} Slab;

static inline Slab cross_slab(float low, float high, Lanes from, Lanes speed)
{
    Lanes facing = lanes_pick(lanes_below(speed, 0), lanes_all(1), lanes_all(-1));
    Lanes time = -facing / lanes_max(lanes_abs(speed), lanes_all(1e-12F));
    Lanes a = (low - from) * time, b = (high - from) * time;
    return (Slab){lanes_min(a, b), lanes_max(a, b), facing};
}

typedef struct {
    Lanes enter, leave;                /* enter > leave if the ray misses */
    Lanes3 enter_normal, leave_normal; /* both face the ray's start */
} Crossing;

static inline __attribute__((always_inline)) Crossing cross_box(Box box, Lanes3 from, Lanes3 ray)
{
    const Lanes zero = lanes_zero();
    Slab x = cross_slab(box.min.x, box.max.x, from.x, ray.x);
    Slab y = cross_slab(box.min.y, box.max.y, from.y, ray.y);
    Slab z = cross_slab(box.min.z, box.max.z, from.z, ray.z);
    const Lanes3 normals[3] = {
        {x.facing, zero, zero}, {zero, y.facing, zero}, {zero, zero, z.facing}};
    Lanes enter = lanes_max(x.near, y.near), leave = lanes_min(x.far, y.far);
    Lanes3 in = lanes3_pick(lanes_less(enter, z.near), normals[2],
                            lanes3_pick(lanes_less(x.near, y.near), normals[1], normals[0]));
    Lanes3 out = lanes3_pick(lanes_less(z.far, leave), normals[2],
                             lanes3_pick(lanes_less(y.far, x.far), normals[1], normals[0]));
    enter = lanes_positive(lanes_max(enter, z.near));
    return (Crossing){enter, lanes_min(leave, z.far),
                      lanes3_pick(lanes_above(enter, 0), in, lanes3_scale(ray, lanes_all(-1))),
                      out};
}

/* How far it is from the nearest joint between tiles, in tiles; far, across the normal. */
static inline Lanes from_joint(Lanes along, Lanes normal)
{
    const float rounding = 12582912; /* leaves no bits for a fraction */
    return lanes_abs(along - ((along + rounding) - rounding)) + normal * normal;
}

static inline __attribute__((always_inline)) Lanes3 tiled(const Scenery *scenery, Lanes3 position,
                                                          Lanes3 normal)
{
    Lanes3 tiles = lanes3_scale(lanes3_sub(position, lanes3_of(scenery->tank.min)),
                                lanes_all(1 / scenery->tile));
    Lanes least =
        lanes_min(from_joint(tiles.x, normal.x),
                  lanes_min(from_joint(tiles.y, normal.y), from_joint(tiles.z, normal.z)));
    Lanes line = lanes_smoothstep(least, 0.06F, 0.01F);
    return lanes3_scale(lanes3_of(TANK), (0.72F + 0.28F * lanes3_along(normal, scenery->sun)) *
                                             (1.0F - JOINT_CONTRAST * line));
}

static inline __attribute__((always_inline)) Sightlines trace_tank(const Scenery *scenery,
                                                                   Lanes3 from, Lanes3 ray)
{
    Crossing tank = cross_box(scenery->tank, from, ray);
    Mask misses = lanes_less(tank.leave, tank.enter);
    Lanes3 colour = tiled(scenery, lanes3_step(from, ray, tank.leave), tank.leave_normal);
    return (Sightlines){lanes_pick(misses, lanes_all(INFINITY), tank.enter), tank.enter_normal,
                        lanes_pick(misses, lanes_all(INFINITY), tank.leave),
                        lanes3_pick(misses, lanes3_of(BACKDROP), colour)};
}

/* The ground hides nothing, since liquid may fall below it. */
static inline __attribute__((always_inline)) Sightlines trace_open_ground(const Scenery *scenery,
                                                                          Lanes3 from, Lanes3 ray)
{
    Lanes fall = -lanes3_along(ray, scenery->up);
    Lanes height = lanes3_along(from, scenery->up) - scenery->ground;
    Lanes3 place = lanes3_step(from, ray, height / lanes_max(fall, lanes_all(1e-3F)));
    Lanes share = scenery->is_deep
                      ? lanes_zero()
                      : lanes_keep(lanes_above(height, 0), lanes_smoothstep(fall, 0.05F, 0.5F));
    return (Sightlines){
        lanes_zero(), lanes3_scale(ray, lanes_all(-1)), lanes_all(INFINITY),
        lanes3_mix(lanes3_of(BACKDROP), tiled(scenery, place, lanes3_of(scenery->up)), share)};
}

/* Obstacles are met one ray at a time, and only by those of the `wanted` bits. */
static void trace_obstacle(const Scenery *scenery, size_t which, const Lanes3 *from,
                           const Lanes3 *ray, unsigned wanted, Sightlines *lines)
{
    Crossing bounds = cross_box(solids_bounds(scenery->solids, which), *from, *ray);
    Lanes along = lanes_max(bounds.enter - BOUNDS_MARGIN, lines->enter);
    Lanes end = lanes_min(bounds.leave + BOUNDS_MARGIN, lines->end);
    unsigned far = mask_bits(lanes_less(lines->enter, bounds.enter));
    wanted &= mask_bits(lanes_less(along, end));
    if (!wanted) {
        return;
    }
    float numbers[12][LANES], *rows[12];
    for (size_t c = 0; c < 12; c++) {
        rows[c] = numbers[c];
    }
    lanes3_store(rows, 0, *from, LANES);
    lanes3_store(rows + 3, 0, *ray, LANES);
    lanes3_store(rows + 6, 0, lines->wall, LANES);
    lanes3_store(rows + 9, 0, (Lanes3){along, end, lanes_all(INFINITY)}, LANES);
    for (; wanted; wanted &= wanted - 1) {
        size_t k = (size_t)__builtin_ctz(wanted);
        Vec3 normal = columns_get(rows + 6, k);
        numbers[11][k] =
            scenery_meet_obstacle(scenery, which, columns_get(rows, k), columns_get(rows + 3, k),
                                  numbers[9][k], numbers[10][k], !(far >> k & 1), &normal);
        columns_set(rows + 6, k, normal);
    }
    Mask meets = lanes_below(lanes_load(numbers[11]), INFINITY);
    lines->end = lanes_pick(meets, lanes_load(numbers[11]), lines->end);
    lines->colour = lanes3_pick(
        meets, painted(scenery, lanes3_of(OBSTACLE), lanes3_load(rows + 6, 0)), lines->colour);
}

static inline __attribute__((always_inline)) Sightlines
trace_rays(const Scenery *scenery, Lanes3 from, Lanes3 ray, unsigned wanted)
{
    Sightlines lines =
        scenery->has_tank ? trace_tank(scenery, from, ray) : trace_open_ground(scenery, from, ray);
    if (scenery->has_obstacles) {
        Sightlines stopped = lines;
        const Lanes3 start = from, way = ray;
        for (size_t i = 0; i < solids_count(scenery->solids); i++) {
            if (!solids_surrounds(scenery->solids, i)) {
                trace_obstacle(scenery, i, &start, &way, wanted, &stopped);
            }
        }
        lines = stopped;
    }
    return lines;
}
