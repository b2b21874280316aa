/* An obstacle's surface as triangles, in cells about the solid's own origin. */
#pragma once

#include "solids/solid.h"

typedef struct {
    float at[3][2];
} CornerUvs;

/* A triangle is anticlockwise, seen from where liquid can be. A sheet, which has liquid on either
 * side, faces upward on the whole. */
typedef struct {
    Vec3 *vertices; /* a mesh's are in its file's order */
    Triangle *triangles;
    bool *is_sheet; /* for each triangle */
    CornerUvs *uvs; /* NULL if no triangle has any, and otherwise NaN for one that has none */
    size_t vertex_count, triangle_count;
} SolidFaces;

/* For a solid of an obstacle, as it is posed. One that deforms must be at a whole frame. A mesh's
 * file is read again for its UVs. The result needs freeing after a failure too. */
Status solid_faces_make(const Solid *solid, const Space *space, SolidFaces *faces);
void solid_faces_free(SolidFaces *faces);

/* At right angles to a triangle, and twice as long as its area. */
static inline Vec3 triangle_area_vector(const Vec3 *vertices, Triangle triangle)
{
    Vec3 first = vertices[triangle.corner[0]];
    return vec3_cross(vec3_sub(vertices[triangle.corner[1]], first),
                      vec3_sub(vertices[triangle.corner[2]], first));
}
