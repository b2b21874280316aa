#include "solids/near_triangles.h"

#include "base/memory.h"
#include "solids/touches.h"

enum {
    MOST_TRIANGLES = 12 * TILE_POINTS
};

/* Returns more than MOST_TRIANGLES if there are. */
static size_t list_triangles(const MeshTree *tree, Box box, uint32_t *places)
{
    uint32_t stack[BOX_TREE_DEPTH] = {0};
    size_t count = 0;
    for (size_t depth = 1; depth > 0 && count <= MOST_TRIANGLES;) {
        const BoxNode *node = &tree->boxes.nodes[stack[--depth]];
        if (!boxes_meet(node->box, box)) {
            continue;
        }
        for (uint32_t t = node->first; t < node->first + node->count && count <= MOST_TRIANGLES;
             t++) {
            places[count] = t;
            count += boxes_meet(mesh_tree_triangle_box(tree, t), box);
        }
        if (node->count == 0) {
            stack[depth++] = node->first + 1;
            stack[depth++] = node->first;
        }
    }
    return count;
}

static void fill_group(TriangleGroup *group, const MeshTree *tree, const uint32_t *places,
                       size_t count)
{
    group->box = box_empty();
    for (size_t k = 0; k < TILE_POINTS; k++) {
        group->place[k] = places[k < count ? k : 0];
        for (int corner = 0; corner < 3; corner++) {
            Vec3 at = tree->vertices[tree->triangles[group->place[k]].corner[corner]];
            rows_set(group->corner[corner], k, at);
            group->box = box_with(group->box, at);
        }
    }
}

NearTriangles *near_triangles_make(const MeshTree *tree, Box box)
{
    uint32_t places[MOST_TRIANGLES + 1] = {0};
    const size_t count = list_triangles(tree, box, places);
    const size_t groups = count <= MOST_TRIANGLES ? (count + TILE_POINTS - 1) / TILE_POINTS : 0;
    NearTriangles *near = memory_alloc(1, sizeof *near + groups * sizeof *near->groups);
    near->is_whole = count <= MOST_TRIANGLES;
    near->count = groups;
    for (size_t g = 0; g < groups; g++) {
        fill_group(&near->groups[g], tree, places + g * TILE_POINTS, count - g * TILE_POINTS);
    }
    return near;
}
