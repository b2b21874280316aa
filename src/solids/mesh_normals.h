/* A mesh's normals as a renderer shades it smooth, with its creases kept. */
#pragma once

#include "solids/distance_field.h"

/* The cosine of 30°. Faces that meet at a wider angle make a crease. */
#define MESH_CREASE 0.866F

/* Radians. A face counts towards a corner's normal by the angle between its sides there. */
static inline float mesh_angle_between(Vec3 a, Vec3 b)
{
    return (float)atan2((double)vec3_length(vec3_cross(a, b)), (double)vec3_dot(a, b));
}

/* The triangle that was last asked for, since the next position often lies on it too. Start it as
 * {0}, and again whenever a mesh may have changed. */
typedef struct {
    const MeshTree *tree;
    Triangle triangle;
    Vec3 normal[3]; /* at its corners, on the side that it faces */
} ShadedTriangle;

/* For a position within `reach` of the mesh, where the way out is `outward`. That is also the
 * answer on a crease, and on a triangle with no side longer than `reach`. */
Vec3 mesh_smooth_normal(const DistanceField *field, Vec3 position, float reach, Vec3 outward,
                        ShadedTriangle *last);
