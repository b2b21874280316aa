#include "output/mesh/octree.h"

#include "base/memory.h"

Octree octree_make(void)
{
    Octree tree = {.count = 1};
    RESERVE(tree.octants, tree.capacity, 1);
    tree.octants[0] = (Octant){{-OCTREE_HALF_WIDTH, -OCTREE_HALF_WIDTH, -OCTREE_HALF_WIDTH},
                               .level = OCTREE_LEVELS};
    return tree;
}

void octree_free(Octree *tree)
{
    free(tree->octants);
    *tree = (Octree){0};
}

bool octree_cell_of(Vec3 position, int32_t cell[3])
{
    if (!(vec3_length(position) < OCTREE_HALF_WIDTH)) {
        return false;
    }
    cell[0] = (int32_t)floorf(position.x);
    cell[1] = (int32_t)floorf(position.y);
    cell[2] = (int32_t)floorf(position.z);
    return true;
}

Octant octant_child(const Octant *parent, int k)
{
    Octant child = {.level = parent->level - 1};
    for (int axis = 0; axis < 3; axis++) {
        child.corner[axis] = parent->corner[axis] + ((k >> axis & 1) << child.level);
    }
    return child;
}

void octree_split(Octree *tree, size_t leaf)
{
    RESERVE(tree->octants, tree->capacity, tree->count + 8);
    tree->octants[leaf].children = (uint32_t)tree->count;
    for (int k = 0; k < 8; k++) {
        tree->octants[tree->count++] = octant_child(&tree->octants[leaf], k);
    }
}

uint32_t octree_find(const Octree *tree, const int32_t cell[3], int level)
{
    uint32_t x = (uint32_t)(cell[0] + OCTREE_HALF_WIDTH);
    uint32_t y = (uint32_t)(cell[1] + OCTREE_HALF_WIDTH);
    uint32_t z = (uint32_t)(cell[2] + OCTREE_HALF_WIDTH);
    if ((x | y | z) >> OCTREE_LEVELS) {
        return OCTREE_OUTSIDE;
    }
    uint32_t at = 0;
    for (int bit = OCTREE_LEVELS - 1; bit >= level && tree->octants[at].children; bit--) {
        at = tree->octants[at].children + (x >> bit & 1) + 2 * (y >> bit & 1) + 4 * (z >> bit & 1);
    }
    return at;
}
