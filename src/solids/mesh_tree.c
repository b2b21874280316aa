#include "solids/mesh_tree.h"

#include "base/memory.h"

enum {
    LEAF_TRIANGLES = 4,
    FINE_MESH = 30000 /* triangles */
};

static Vec3 corner_of(const MeshTree *tree, Triangle triangle, int corner)
{
    return tree->vertices[triangle.corner[corner]];
}

Box mesh_tree_triangle_box(const MeshTree *tree, size_t place)
{
    Vec3 first = corner_of(tree, tree->triangles[place], 0);
    Box box = box_with((Box){first, first}, corner_of(tree, tree->triangles[place], 1));
    return box_with(box, corner_of(tree, tree->triangles[place], 2));
}

static Box box_of_triangle(const void *tree, size_t place)
{
    return mesh_tree_triangle_box(tree, place);
}

bool mesh_tree_build(MeshTree *tree, SheetRule sheets)
{
    tree->inside = mesh_mend(tree->vertices, tree->vertex_count, tree->triangles,
                             &tree->triangle_count, sheets);
    size_t count = tree->triangle_count;
    if (count == 0) {
        return false;
    }
    Vec3 *middles = memory_alloc(count, sizeof *middles);
    for (size_t t = 0; t < count; t++) {
        middles[t] = box_middle(box_of_triangle(tree, t));
    }
    uint32_t *order = memory_alloc(count, sizeof *order);
    box_tree_build(&tree->boxes, middles, count, LEAF_TRIANGLES, order);
    free(middles);
    Triangle *triangles = memory_alloc(count, sizeof *triangles);
    bool *is_sheet = tree->inside.is_sheet ? memory_alloc(count, sizeof *is_sheet) : NULL;
    for (size_t t = 0; t < count; t++) {
        triangles[t] = tree->triangles[order[t]];
        if (is_sheet) {
            is_sheet[t] = tree->inside.is_sheet[order[t]];
        }
    }
    free(order);
    free(tree->triangles);
    free(tree->inside.is_sheet);
    tree->triangles = triangles;
    tree->inside.is_sheet = is_sheet;
    tree->discs = count >= FINE_MESH ? memory_alloc(tree->boxes.count, sizeof(Disc)) : NULL;
    mesh_tree_set_boxes(tree);
    return true;
}

void mesh_tree_set_boxes(MeshTree *tree)
{
    box_tree_set_boxes(&tree->boxes, box_of_triangle, tree);
    if (tree->discs) {
        discs_fit(tree->discs, &tree->boxes, tree->vertices, tree->triangles);
    }
}

MeshTree mesh_tree_copy(const MeshTree *tree)
{
    MeshTree copy = *tree;
    copy.vertices = memory_copy(tree->vertices, tree->vertex_count, sizeof(Vec3));
    copy.triangles = memory_copy(tree->triangles, tree->triangle_count, sizeof(Triangle));
    copy.boxes.nodes = memory_copy(tree->boxes.nodes, tree->boxes.count, sizeof(BoxNode));
    copy.discs = tree->discs ? memory_copy(tree->discs, tree->boxes.count, sizeof(Disc)) : NULL;
    if (tree->inside.is_sheet) {
        copy.inside.is_sheet =
            memory_copy(tree->inside.is_sheet, tree->triangle_count, sizeof(bool));
    }
    return copy;
}

void mesh_tree_free(MeshTree *tree)
{
    free(tree->vertices);
    free(tree->triangles);
    free(tree->boxes.nodes);
    free(tree->discs);
    free(tree->inside.is_sheet);
    *tree = (MeshTree){0};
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

MeshPoint mesh_tree_nearest_at(const MeshTree *tree, uint32_t place, Vec3 position)
{
    const Triangle triangle = tree->triangles[place];
    Nearest best = {{triangle, corner_of(tree, triangle, 0), {1, 0, 0}}, INFINITY};
    offer_triangle(tree, triangle, position, &best);
    return best.point;
}

static inline float squared_bound(const MeshTree *tree, uint32_t node, Vec3 position)
{
    float squared = box_squared_distance(tree->boxes.nodes[node].box, position);
    return tree->discs ? float_max(disc_squared_distance(&tree->discs[node], position), squared)
                       : squared;
}

bool mesh_tree_nearest(const MeshTree *tree, Vec3 position, float reach, MeshPoint *nearest)
{
    typedef struct {
        uint32_t node;
        float squared;
    } Pending;
    Pending stack[BOX_TREE_DEPTH];
    size_t depth = 0;
    Nearest best = {.squared = reach * reach};
    stack[depth++] = (Pending){0, box_squared_distance(tree->boxes.nodes[0].box, position)};
    while (depth > 0) {
        Pending pending = stack[--depth];
        if (pending.squared >= best.squared) {
            continue;
        }
        const BoxNode *node = &tree->boxes.nodes[pending.node];
        for (uint32_t t = node->first; t < node->first + node->count; t++) {
            offer_triangle(tree, tree->triangles[t], position, &best);
        }
        if (node->count == 0) {
            Pending a = {node->first, squared_bound(tree, node->first, position)};
            Pending b = {node->first + 1, squared_bound(tree, node->first + 1, position)};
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
    uint32_t stack[BOX_TREE_DEPTH];
    size_t depth = 0;
    int winding = 0;
    stack[depth++] = 0;
    while (depth > 0) {
        const BoxNode *node = &tree->boxes.nodes[stack[--depth]];
        if (!ray_meets_box(ray, node->box)) {
            continue;
        }
        for (uint32_t t = node->first; t < node->first + node->count; t++) {
            bool is_sheet = tree->inside.is_sheet && tree->inside.is_sheet[t];
            winding += is_sheet ? 0 : crossing(tree, tree->triangles[t], ray);
        }
        if (node->count == 0) {
            stack[depth++] = node->first;
            stack[depth++] = node->first + 1;
        }
    }
    return winding;
}

/* Of the six rays along the axes, the one that leaves the mesh's box first. */
static int shortest_ray(const MeshTree *tree, Vec3 position)
{
    const Box box = tree->boxes.nodes[0].box;
    const Vec3 lengths[2] = {vec3_sub(box.max, position), vec3_sub(position, box.min)};
    int best = 0;
    for (int k = 1; k < 6; k++) {
        best =
            vec3_along(lengths[k / 3], k % 3) < vec3_along(lengths[best / 3], best % 3) ? k : best;
    }
    return best;
}

bool mesh_tree_holds(const MeshTree *tree, Vec3 position)
{
    int inside = 0;
    int outside = 0;
    const bool votes = tree->inside.has_holes;
    const int first = shortest_ray(tree, position);
    while (tree->inside.exists && inside < (votes ? 4 : 1) && outside < (votes ? 3 : 1)) {
        int cast = (first + inside + outside) % 6;
        Ray ray = {position, {cast % 3, (cast + 1) % 3, (cast + 2) % 3}, cast < 3 ? 1 : -1};
        bool wound = winding_along(tree, &ray) != 0;
        inside += wound;
        outside += !wound;
    }
    return inside > outside;
}

Vec3 mesh_tree_way(const MeshTree *tree, Vec3 position, const MeshPoint *nearest)
{
    Vec3 offset = vec3_sub(position, nearest->position);
    float length = vec3_length(offset);
    if (length > MESH_TOUCHING) {
        return vec3_scale(offset, 1 / length);
    }
    Vec3 a = corner_of(tree, nearest->triangle, 0);
    Vec3 b = vec3_sub(corner_of(tree, nearest->triangle, 1), a);
    Vec3 c = vec3_sub(corner_of(tree, nearest->triangle, 2), a);
    Vec3 normal = vec3_unit(vec3_cross(b, c), (Vec3){0, 1, 0});
    return vec3_scale(normal, copysignf(1, vec3_dot(normal, offset)));
}

Vec3 mesh_tree_outward(const MeshTree *tree, Vec3 position, const MeshPoint *nearest,
                       bool is_inside)
{
    Vec3 way = mesh_tree_way(tree, position, nearest);
    if (vec3_length(vec3_sub(position, nearest->position)) <= MESH_TOUCHING) {
        Vec3 sum = {0};
        for (int k = 0; k < 3; k++) {
            sum = vec3_add(sum, corner_of(tree, nearest->triangle, k));
        }
        is_inside =
            mesh_tree_holds(tree, vec3_step(vec3_scale(sum, 1.0F / 3), way, 100 * MESH_TOUCHING));
    }
    return vec3_scale(way, is_inside ? -1 : 1);
}

float mesh_tree_distance(const MeshTree *tree, Vec3 position, float reach, Vec3 *normal)
{
    bool is_inside = mesh_tree_holds(tree, position);
    MeshPoint nearest;
    if (mesh_tree_nearest(tree, position, reach, &nearest)) {
        *normal = mesh_tree_outward(tree, position, &nearest, is_inside);
        reach = vec3_length(vec3_sub(position, nearest.position));
    }
    return is_inside ? -reach : reach;
}
