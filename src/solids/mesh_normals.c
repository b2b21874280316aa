#include "solids/mesh_normals.h"

#include <string.h>

typedef struct {
    Vec3 corner[3];
} Corners;

static Corners corners_of(const MeshTree *tree, Triangle triangle)
{
    const Vec3 *at = tree->vertices;
    return (Corners){{at[triangle.corner[0]], at[triangle.corner[1]], at[triangle.corner[2]]}};
}

static Vec3 side_from(const Corners *corners, int from, int steps)
{
    return vec3_sub(corners->corner[(from + steps) % 3], corners->corner[from]);
}

static Vec3 face_normal(const Corners *corners)
{
    return vec3_unit(vec3_cross(side_from(corners, 0, 1), side_from(corners, 0, 2)), (Vec3){0});
}

/* A face counts at each corner that it shares, by its angle there. Corners are matched by their
 * places, since a file may repeat its vertices for every face. */
static void add_face(const Corners *own, Vec3 own_normal, const Corners *other, Vec3 sums[3])
{
    for (int j = 0; j < 3; j++) {
        for (int k = 0; k < 3; k++) {
            Vec3 gap = vec3_sub(own->corner[k], other->corner[j]);
            if (vec3_dot(gap, gap) > 0) {
                continue;
            }
            Vec3 normal = face_normal(other);
            if (vec3_dot(normal, own_normal) >= MESH_CREASE) {
                float angle = mesh_angle_between(side_from(other, j, 1), side_from(other, j, 2));
                sums[k] = vec3_step(sums[k], normal, angle);
            }
        }
    }
}

static ShadedTriangle shade_triangle(const MeshTree *tree, Triangle triangle)
{
    Corners own = corners_of(tree, triangle);
    Vec3 normal = face_normal(&own), sums[3] = {0};
    uint32_t stack[BOX_TREE_DEPTH] = {0};
    for (size_t depth = 1; depth > 0;) {
        const BoxNode *node = &tree->boxes.nodes[stack[--depth]];
        if (box_squared_distance(node->box, own.corner[0]) > 0 &&
            box_squared_distance(node->box, own.corner[1]) > 0 &&
            box_squared_distance(node->box, own.corner[2]) > 0) {
            continue;
        }
        for (uint32_t t = node->first; t < node->first + node->count; t++) {
            Corners other = corners_of(tree, tree->triangles[t]);
            add_face(&own, normal, &other, sums);
        }
        if (node->count == 0) {
            stack[depth++] = node->first;
            stack[depth++] = node->first + 1;
        }
    }
    return (ShadedTriangle){
        tree,
        triangle,
        {vec3_unit(sums[0], normal), vec3_unit(sums[1], normal), vec3_unit(sums[2], normal)}};
}

Vec3 mesh_smooth_normal(const DistanceField *field, Vec3 position, float reach, Vec3 outward,
                        ShadedTriangle *last)
{
    const MeshTree *tree = field->tree;
    MeshPoint nearest;
    if (!distance_field_nearest(field, position, reach, &nearest)) {
        return outward;
    }
    Corners corners = corners_of(tree, nearest.triangle);
    float facing = vec3_dot(face_normal(&corners), outward), longest = 0;
    for (int k = 0; k < 3; k++) {
        longest = float_max(longest, vec3_length(side_from(&corners, k, 1)));
    }
    if (longest <= reach || fabsf(facing) < MESH_CREASE) {
        return outward;
    }
    if (last->tree != tree || memcmp(&last->triangle, &nearest.triangle, sizeof(Triangle)) != 0) {
        *last = shade_triangle(tree, nearest.triangle);
    }
    Vec3 sum = {0};
    for (int k = 0; k < 3; k++) {
        sum = vec3_step(sum, last->normal[k], copysignf(vec3_along(nearest.weights, k), facing));
    }
    return vec3_unit(sum, outward);
}
