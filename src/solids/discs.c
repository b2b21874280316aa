#include "solids/discs.h"

/* Of the coordinates' size: more than their rounding. */
static const float ROUNDING = 1e-6F;

/* The two sides of a thin wall face opposite ways, and must not cancel. */
static Vec3 add_aligned(Vec3 sum, Vec3 normal)
{
    return vec3_step(sum, normal, copysignf(1, vec3_dot(sum, normal)));
}

/* Around the box's middle, along an axis. */
typedef struct {
    Vec3 middle, axis;
    float low, high, radius;
} Extent;

static Extent extent_along(Box box, Vec3 axis)
{
    return (Extent){box_middle(box), vec3_unit(axis, (Vec3){0, 1, 0}), INFINITY, -INFINITY, 0};
}

/* Takes in something that reaches so far along the axis and across it, around a position. */
static void extend(Extent *extent, Vec3 position, float half_height, float radius)
{
    Vec3 d = vec3_sub(position, extent->middle);
    float along = vec3_dot(d, extent->axis);
    extent->low = float_min(along - half_height, extent->low);
    extent->high = float_max(along + half_height, extent->high);
    extent->radius =
        float_max(vec3_length(vec3_step(d, extent->axis, -along)) + radius, extent->radius);
}

static Extent around_triangles(const BoxNode *node, const Vec3 *vertices, const Triangle *triangles)
{
    Vec3 sum = {0};
    for (const Triangle *t = triangles + node->first; t < triangles + node->first + node->count;
         t++) {
        Vec3 first = vertices[t->corner[0]];
        sum = add_aligned(sum, vec3_cross(vec3_sub(vertices[t->corner[1]], first),
                                          vec3_sub(vertices[t->corner[2]], first)));
    }
    Extent extent = extent_along(node->box, sum);
    for (uint32_t k = 0; k < 3 * node->count; k++) {
        extend(&extent, vertices[triangles[node->first + k / 3].corner[k % 3]], 0, 0);
    }
    return extent;
}

static Extent around_children(const BoxNode *node, const Disc children[2])
{
    Extent extent =
        extent_along(node->box, add_aligned(vec3_scale(children[0].axis, children[0].radius),
                                            vec3_scale(children[1].axis, children[1].radius)));
    for (const Disc *child = children; child < children + 2; child++) {
        float sine = vec3_length(vec3_cross(child->axis, extent.axis));
        extend(&extent, child->middle, child->half_height + sine * child->radius,
               child->radius + sine * child->half_height);
    }
    return extent;
}

void discs_fit(Disc *discs, const BoxTree *boxes, const Vec3 *vertices, const Triangle *triangles)
{
    for (size_t n = boxes->count; n-- > 0;) {
        const BoxNode *node = &boxes->nodes[n];
        Extent extent = node->count > 0 ? around_triangles(node, vertices, triangles)
                                        : around_children(node, discs + node->first);
        float radius = box_radius(node->box),
              spare = ROUNDING * (vec3_length(extent.middle) + radius);
        discs[n] = (Disc){vec3_step(extent.middle, extent.axis, (extent.low + extent.high) / 2),
                          extent.axis, float_min(extent.radius, radius) + spare,
                          (extent.high - extent.low) / 2 + spare};
    }
}
