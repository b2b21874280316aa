/* Three-component vectors and boxes. */
#pragma once

#include <math.h>
#include <stdbool.h>

/* A unit vector with more than this along an axis is crossed with another axis for its tangents. */
#define NEARLY_ALONG_AXIS 0.7F

typedef struct {
    float x, y, z;
} Vec3;

typedef struct {
    Vec3 min, max;
} Box;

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

/* 0 up to `low`, 1 from `high`, and a cubic with level ends between them. */
static inline float smoothstep(float value, float low, float high)
{
    if (value >= high) {
        return 1;
    }
    float t = float_max((value - low) / (high - low), 0);
    return t * t * (3 - 2 * t);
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

static inline bool boxes_meet(Box a, Box b)
{
    Vec3 overlap = vec3_sub(vec3_min(a.max, b.max), vec3_max(a.min, b.min));
    return overlap.x >= 0 && overlap.y >= 0 && overlap.z >= 0;
}
