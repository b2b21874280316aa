#include "solids/mesh_cast.h"

typedef struct {
    Vec3 from, ray, times; /* the last is the distance for a unit along each axis */
    float reach;
    Vec3 normal;
} Cast;

static bool meets_box(const Cast *cast, Box box)
{
    Vec3 a = vec3_sub(box.min, cast->from), b = vec3_sub(box.max, cast->from);
    a = (Vec3){a.x * cast->times.x, a.y * cast->times.y, a.z * cast->times.z};
    b = (Vec3){b.x * cast->times.x, b.y * cast->times.y, b.z * cast->times.z};
    Vec3 near = vec3_min(a, b), far = vec3_max(a, b);
    float enter = float_max(float_max(near.x, near.y), float_max(near.z, 0));
    return enter <=
           (1 + CAST_OVERLAP) * float_min(float_min(far.x, far.y), float_min(far.z, cast->reach));
}

/* Möller and Trumbore 1997. */
static void meet_triangle(Cast *cast, const Vec3 *vertices, Triangle triangle)
{
    Vec3 first = vertices[triangle.corner[0]], offset = vec3_sub(cast->from, first);
    Vec3 a = vec3_sub(vertices[triangle.corner[1]], first),
         b = vec3_sub(vertices[triangle.corner[2]], first);
    Vec3 normal = vec3_cross(a, b), turn = vec3_cross(offset, cast->ray);
    float scale = -1 / vec3_dot(normal, cast->ray), distance = vec3_dot(normal, offset) * scale;
    float u = vec3_dot(b, turn) * scale, v = -vec3_dot(a, turn) * scale;
    if ((u > -CAST_OVERLAP) & (v > -CAST_OVERLAP) & (u + v < 1 + CAST_OVERLAP) & (distance >= 0) &
        (distance <= cast->reach)) {
        cast->reach = distance;
        cast->normal = vec3_scale(normal, copysignf(1, scale));
    }
}

static float time_along(float speed)
{
    return 1 / copysignf(float_max(fabsf(speed), 1e-20F), speed);
}

static float outcome(const Cast *cast, Vec3 *normal)
{
    *normal = vec3_unit(cast->normal, (Vec3){0});
    return vec3_dot(cast->normal, cast->normal) > 0 ? cast->reach : INFINITY;
}

float mesh_cast(const MeshTree *tree, Vec3 from, Vec3 ray, float reach, Vec3 *normal)
{
    Cast cast = {
        from, ray, {time_along(ray.x), time_along(ray.y), time_along(ray.z)}, .reach = reach};
    uint32_t stack[BOX_TREE_DEPTH];
    stack[0] = 0;
    for (size_t depth = 1; depth > 0;) {
        const BoxNode *node = &tree->boxes.nodes[stack[--depth]];
        if (!meets_box(&cast, node->box)) {
            continue;
        }
        for (uint32_t t = node->first; t < node->first + node->count; t++) {
            meet_triangle(&cast, tree->vertices, tree->triangles[t]);
        }
        if (node->count == 0) {
            const BoxNode *children = &tree->boxes.nodes[node->first];
            bool first_is_nearer =
                vec3_dot(vec3_sub(children[1].box.min, children[0].box.min), ray) > 0;
            stack[depth++] = node->first + first_is_nearer;
            stack[depth++] = node->first + !first_is_nearer;
        }
    }
    return outcome(&cast, normal);
}

float mesh_cast_at(const MeshTree *tree, uint32_t place, Vec3 from, Vec3 ray, float reach,
                   Vec3 *normal)
{
    Cast cast = {from, ray, .reach = reach};
    meet_triangle(&cast, tree->vertices, tree->triangles[place]);
    return outcome(&cast, normal);
}
