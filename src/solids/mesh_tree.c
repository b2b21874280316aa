#include "solids/mesh_tree.h"

#include "base/memory.h"
#include "base/random.h"

enum {
    LEAF_TRIANGLES = 4
};

static Vec3 corner_of(const MeshTree *tree, Triangle triangle, int corner)
{
    return tree->vertices[triangle.corner[corner]];
}

static Box box_of_triangles(const MeshTree *tree, size_t first, size_t count)
{
    Box box = box_empty();
    for (size_t t = first; t < first + count; t++) {
        for (int k = 0; k < 3; k++) {
            Vec3 position = corner_of(tree, tree->triangles[t], k);
            box = box_with(box, position);
        }
    }
    return box;
}

static float middle_along(const MeshTree *tree, Triangle triangle, int axis)
{
    return vec3_along(corner_of(tree, triangle, 0), axis) +
           vec3_along(corner_of(tree, triangle, 1), axis) +
           vec3_along(corner_of(tree, triangle, 2), axis);
}

/* Reorders the triangles so that none before the middle one lies further along than any after. */
static void select_median(MeshTree *tree, long low, long count, int axis)
{
    Triangle *triangles = tree->triangles;
    long middle = low + count / 2;
    long high = low + count - 1;
    for (uint64_t round = 1; low < high; round++) {
        long chosen = low + (long)(random_hash(round) % (uint64_t)(high - low + 1));
        float pivot = middle_along(tree, triangles[chosen], axis);
        long i = low;
        long j = high;
        while (i <= j) {
            if (middle_along(tree, triangles[i], axis) < pivot) {
                i++;
            } else if (middle_along(tree, triangles[j], axis) > pivot) {
                j--;
            } else {
                Triangle held = triangles[i];
                triangles[i++] = triangles[j];
                triangles[j--] = held;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

static int widest_axis(const MeshTree *tree, const MeshNode *node)
{
    Box middles = box_empty();
    for (size_t t = node->first; t < node->first + node->count; t++) {
        Triangle triangle = tree->triangles[t];
        Vec3 middle = {middle_along(tree, triangle, 0), middle_along(tree, triangle, 1),
                       middle_along(tree, triangle, 2)};
        middles = box_with(middles, middle);
    }
    Vec3 size = vec3_sub(middles.max, middles.min);
    int axis = size.y > size.x ? 1 : 0;
    return size.z > vec3_along(size, axis) ? 2 : axis;
}

bool mesh_tree_build(MeshTree *tree)
{
    tree->closed =
        mesh_mend(tree->vertices, tree->vertex_count, tree->triangles, &tree->triangle_count);
    if (tree->triangle_count == 0) {
        return false;
    }
    tree->nodes = memory_alloc(tree->triangle_count, sizeof *tree->nodes);
    tree->nodes[0] = (MeshNode){.count = (uint32_t)tree->triangle_count};
    tree->node_count = 1;
    for (size_t n = 0; n < tree->node_count; n++) {
        MeshNode node = tree->nodes[n];
        if (node.count > LEAF_TRIANGLES) {
            select_median(tree, node.first, node.count, widest_axis(tree, &node));
            uint32_t half = node.count / 2;
            tree->nodes[n] = (MeshNode){.first = (uint32_t)tree->node_count};
            tree->nodes[tree->node_count++] = (MeshNode){.first = node.first, .count = half};
            tree->nodes[tree->node_count++] =
                (MeshNode){.first = node.first + half, .count = node.count - half};
        }
    }
    mesh_tree_refit(tree);
    return true;
}

void mesh_tree_refit(MeshTree *tree)
{
    for (size_t n = tree->node_count; n-- > 0;) {
        MeshNode *node = &tree->nodes[n];
        node->box = node->count > 0
                        ? box_of_triangles(tree, node->first, node->count)
                        : box_union(tree->nodes[node->first].box, tree->nodes[node->first + 1].box);
    }
}

void mesh_tree_free(MeshTree *tree)
{
    free(tree->vertices);
    free(tree->triangles);
    free(tree->nodes);
    *tree = (MeshTree){0};
}

static float squared_to_box(Box box, Vec3 position)
{
    Vec3 offset = vec3_sub(vec3_max(box.min, vec3_min(position, box.max)), position);
    return vec3_dot(offset, offset);
}

typedef struct {
    MeshPoint point;
    float squared;
} Nearest;

static inline void offer(Nearest *nearest, Vec3 position, MeshPoint point)
{
    Vec3 offset = vec3_sub(point.position, position);
    float squared = vec3_dot(offset, offset);
    if (squared < nearest->squared) {
        *nearest = (Nearest){point, squared};
    }
}

/* The position's foot on the plane if that is within the triangle, or else the best of the edges
 * that it lies beyond. */
static void offer_triangle(const MeshTree *tree, Triangle triangle, Vec3 position, Nearest *nearest)
{
    Vec3 corners[3] = {corner_of(tree, triangle, 0), corner_of(tree, triangle, 1),
                       corner_of(tree, triangle, 2)};
    Vec3 normal = vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0]));
    float area = vec3_dot(normal, normal);
    float height = vec3_dot(vec3_sub(position, corners[0]), normal);
    if (height * height > nearest->squared * area) {
        return;
    }
    float weights[3];
    bool within = true;
    for (int k = 0; k < 3; k++) {
        Vec3 from = corners[(k + 1) % 3];
        Vec3 edge = vec3_sub(corners[(k + 2) % 3], from);
        Vec3 offset = vec3_sub(position, from);
        weights[k] = vec3_dot(vec3_cross(edge, offset), normal);
        if (!(weights[k] > 0 && area > 0)) {
            within = false;
            float along = float_clamp(vec3_dot(offset, edge) / vec3_dot(edge, edge), 0, 1);
            float ends[3] = {0};
            ends[(k + 1) % 3] = 1 - along;
            ends[(k + 2) % 3] = along;
            offer(nearest, position,
                  (MeshPoint){triangle, vec3_step(from, edge, along), {ends[0], ends[1], ends[2]}});
        }
    }
    if (within) {
        Vec3 shares = {weights[0] / area, weights[1] / area, weights[2] / area};
        offer(nearest, position,
              (MeshPoint){triangle, vec3_step(position, normal, -height / area), shares});
    }
}

bool mesh_tree_nearest(const MeshTree *tree, Vec3 position, float reach, MeshPoint *nearest)
{
    typedef struct {
        uint32_t node;
        float squared;
    } Pending;
    Pending stack[MESH_TREE_DEPTH];
    size_t depth = 0;
    Nearest best = {.squared = reach * reach};
    stack[depth++] = (Pending){0, squared_to_box(tree->nodes[0].box, position)};
    while (depth > 0) {
        Pending pending = stack[--depth];
        if (pending.squared >= best.squared) {
            continue;
        }
        const MeshNode *node = &tree->nodes[pending.node];
        for (uint32_t t = node->first; t < node->first + node->count; t++) {
            offer_triangle(tree, tree->triangles[t], position, &best);
        }
        if (node->count == 0) {
            Pending a = {node->first, squared_to_box(tree->nodes[node->first].box, position)};
            Pending b = {node->first + 1,
                         squared_to_box(tree->nodes[node->first + 1].box, position)};
            stack[depth++] = a.squared < b.squared ? b : a;
            stack[depth++] = a.squared < b.squared ? a : b;
        }
    }
    *nearest = best.point;
    return best.squared < reach * reach;
}

/* A ray along an axis, with the other two axes after it in turn. */
typedef struct {
    Vec3 origin;
    int axes[3];
    float sense; /* 1 or -1 */
} Ray;

static bool ray_meets_box(const Ray *ray, Box box)
{
    Vec3 low = vec3_sub(box.min, ray->origin);
    Vec3 high = vec3_sub(box.max, ray->origin);
    return ray->sense * vec3_along(ray->sense > 0 ? high : low, ray->axes[0]) >= 0 &&
           vec3_along(low, ray->axes[1]) <= 0 && vec3_along(high, ray->axes[1]) >= 0 &&
           vec3_along(low, ray->axes[2]) <= 0 && vec3_along(high, ray->axes[2]) >= 0;
}

/* The side of an edge on which the ray passes. A ray through the edge is nudged, the same way for
 * both triangles that share it, so that it never slips between them or hits both. */
static int side_of_edge(const double from[3], const double to[3], double area)
{
    if (area == 0) {
        area = from[2] != to[2] ? from[2] - to[2] : to[1] - from[1];
    }
    return (area > 0) - (area < 0);
}

/* 1 or -1 if the ray passes through the triangle, by the way that it faces. */
static int crossing(const MeshTree *tree, Triangle triangle, const Ray *ray)
{
    double at[3][3];
    for (int k = 0; k < 3; k++) {
        Vec3 offset = vec3_sub(corner_of(tree, triangle, k), ray->origin);
        for (int axis = 0; axis < 3; axis++) {
            at[k][axis] = vec3_along(offset, ray->axes[axis]);
        }
    }
    int sides = 0;
    double ahead = 0;
    for (int k = 0; k < 3; k++) {
        const double *from = at[(k + 1) % 3];
        const double *to = at[(k + 2) % 3];
        double area = from[1] * to[2] - from[2] * to[1];
        sides += side_of_edge(from, to, area);
        ahead += area * at[k][0];
    }
    return ahead * sides * ray->sense > 0 ? sides / 3 : 0;
}

static int winding_along(const MeshTree *tree, const Ray *ray)
{
    uint32_t stack[MESH_TREE_DEPTH];
    size_t depth = 0;
    int winding = 0;
    stack[depth++] = 0;
    while (depth > 0) {
        const MeshNode *node = &tree->nodes[stack[--depth]];
        if (!ray_meets_box(ray, node->box)) {
            continue;
        }
        for (uint32_t t = node->first; t < node->first + node->count; t++) {
            winding += crossing(tree, tree->triangles[t], ray);
        }
        if (node->count == 0) {
            stack[depth++] = node->first;
            stack[depth++] = node->first + 1;
        }
    }
    return winding;
}

bool mesh_tree_holds(const MeshTree *tree, Vec3 position)
{
    int inside = 0;
    int outside = 0;
    while (inside < (tree->closed ? 1 : 4) && outside < (tree->closed ? 1 : 3)) {
        int cast = inside + outside;
        Ray ray = {position, {cast % 3, (cast + 1) % 3, (cast + 2) % 3}, cast < 3 ? 1 : -1};
        bool wound = winding_along(tree, &ray) != 0;
        inside += wound;
        outside += !wound;
    }
    return inside > outside;
}
