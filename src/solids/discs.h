/* A flat cylinder around the triangles under each node of a mesh's tree. On a slope, a box stands
 * out of the surface by its own width, so a search of a fine mesh would open hundreds of them. */
#pragma once

#include "solids/box_tree.h"
#include "solids/mesh_mend.h"

typedef struct {
    Vec3 middle, axis;
    float radius, half_height;
} Disc;

/* Fills a disc for each node, whose boxes are set. */
void discs_fit(Disc *discs, const BoxTree *boxes, const Vec3 *vertices, const Triangle *triangles);

static inline float disc_squared_distance(const Disc *disc, Vec3 position)
{
    Vec3 d = vec3_sub(position, disc->middle);
    float along = vec3_dot(d, disc->axis);
    float above = float_max(fabsf(along) - disc->half_height, 0);
    float aside = float_max(vec3_length(vec3_step(d, disc->axis, -along)) - disc->radius, 0);
    return above * above + aside * aside;
}
