/* Three-component vectors and boxes. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* A unit vector with more than this along an axis is crossed with another axis for its tangents. */
#define NEARLY_ALONG_AXIS 0.7F

typedef struct {
    float x, y, z;
} Vec3;

typedef struct {
    Vec3 min, max;
} Box;

/* The positions at which normal · position = offset. The normal has unit length. */
typedef struct {
    Vec3 normal;
    float offset;
} Plane;

/* Four floats that take the arithmetic operators. */
typedef float Quad __attribute__((vector_size(16)));

/* Unlike fminf and fmaxf, these compile to one instruction. With a NaN they give `b`. */
static inline float float_min(float a, float b)
{
    return a < b ? a : b;
}

static inline float float_max(float a, float b)
{
    return a > b ? a : b;
}

static inline float float_clamp(float value, float low, float high)
{
    return float_min(float_max(value, low), high);
}

/* Quicker than floorf, for a value that fits. */
static inline int32_t float_floor(float value)
{
    int32_t whole = (int32_t)value;
    return whole - (value < (float)whole);
}

/* 0 up to `low`, 1 from `high`, and a cubic with level ends between them. */
static inline float smoothstep(float value, float low, float high)
{
    if (value >= high) {
        return 1;
    }
    float t = float_max((value - low) / (high - low), 0);
    return t * t * (3 - 2 * t);
}

static inline Vec3 vec3_of(const double xyz[3])
{
    return (Vec3){(float)xyz[0], (float)xyz[1], (float)xyz[2]};
}

static inline Vec3 vec3_add(Vec3 a, Vec3 b)
{
    return (Vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline Vec3 vec3_sub(Vec3 a, Vec3 b)
{
    return (Vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline Vec3 vec3_scale(Vec3 a, float factor)
{
    return (Vec3){a.x * factor, a.y * factor, a.z * factor};
}

/* a + factor b */
static inline Vec3 vec3_step(Vec3 a, Vec3 b, float factor)
{
    return vec3_add(a, vec3_scale(b, factor));
}

static inline float vec3_dot(Vec3 a, Vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vec3 vec3_cross(Vec3 a, Vec3 b)
{
    return (Vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline float vec3_length(Vec3 a)
{
    return sqrtf(vec3_dot(a, a));
}

/* `a` at unit length, or `fallback` if it has no direction. */
static inline Vec3 vec3_unit(Vec3 a, Vec3 fallback)
{
    float length = vec3_length(a);
    return length > 1e-18F ? vec3_scale(a, 1 / length) : fallback;
}

static inline Vec3 vec3_min(Vec3 a, Vec3 b)
{
    return (Vec3){float_min(a.x, b.x), float_min(a.y, b.y), float_min(a.z, b.z)};
}

static inline Vec3 vec3_max(Vec3 a, Vec3 b)
{
    return (Vec3){float_max(a.x, b.x), float_max(a.y, b.y), float_max(a.z, b.z)};
}

static inline Box box_empty(void)
{
    return (Box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline Box box_with(Box box, Vec3 position)
{
    return (Box){vec3_min(position, box.min), vec3_max(position, box.max)};
}

static inline Box box_union(Box a, Box b)
{
    return (Box){vec3_min(a.min, b.min), vec3_max(a.max, b.max)};
}

static inline Box box_common(Box a, Box b)
{
    return (Box){vec3_max(a.min, b.min), vec3_min(a.max, b.max)};
}

static inline bool boxes_meet(Box a, Box b)
{
    Box common = box_common(a, b);
    return (common.min.x <= common.max.x) & (common.min.y <= common.max.y) &
           (common.min.z <= common.max.z);
}

/* False for a position that is not a number. */
static inline bool box_holds(Box box, Vec3 at)
{
    return (at.x > box.min.x) & (at.y > box.min.y) & (at.z > box.min.z) & (at.x < box.max.x) &
           (at.y < box.max.y) & (at.z < box.max.z);
}

static inline Box box_grown(Box box, float margin)
{
    Vec3 all = {margin, margin, margin};
    return (Box){vec3_sub(box.min, all), vec3_add(box.max, all)};
}

static inline Vec3 box_middle(Box box)
{
    return vec3_step(box.min, vec3_sub(box.max, box.min), 0.5F);
}

/* Half its diagonal. */
static inline float box_radius(Box box)
{
    return 0.5F * vec3_length(vec3_sub(box.max, box.min));
}

static inline float plane_distance(Plane plane, Vec3 position)
{
    return vec3_dot(plane.normal, position) - plane.offset;
}

/* Of the box's corner that is furthest behind it. */
static inline float plane_least_distance(Plane plane, Box box)
{
    Vec3 rising = vec3_max(plane.normal, (Vec3){0, 0, 0});
    return vec3_dot(rising, box.min) + vec3_dot(vec3_sub(plane.normal, rising), box.max) -
           plane.offset;
}

static inline Quad quad_of(Vec3 vector)
{
    return (Quad){vector.x, vector.y, vector.z, 0};
}

/* Of the first three. */
static inline float quad_dot(Quad a, Quad b)
{
    Quad product = a * b;
    return product[0] + product[1] + product[2];
}

static inline Vec3 quad_vector(Quad quad)
{
    return (Vec3){quad[0], quad[1], quad[2]};
}
