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

static void read_octant(const Octree *tree, uint32_t at, const int32_t first[3], int32_t side,
                        uint32_t *leaves)
{
    const Octant *octant = &tree->octants[at];
    int32_t low[3], high[3], size = 1 << octant->level;
    for (int axis = 0; axis < 3; axis++) {
        int32_t start = octant->corner[axis] - first[axis];
        low[axis] = start > 0 ? start : 0;
        high[axis] = start + size < side ? start + size : side;
    }
    if (octant->children && octant->level > 1) {
        static const unsigned LOWER_HALF[3] = {0x55, 0x33, 0x0f};
        unsigned met = 0xff;
        for (int axis = 0; axis < 3; axis++) {
            int32_t middle = octant->corner[axis] - first[axis] + size / 2;
            met &= (low[axis] < middle ? LOWER_HALF[axis] : 0) |
                   (high[axis] > middle ? ~LOWER_HALF[axis] : 0);
        }
        for (; met; met &= met - 1) {
            read_octant(tree, octant->children + (uint32_t)__builtin_ctz(met), first, side, leaves);
        }
        return;
    }
    for (int32_t z = low[2]; z < high[2]; z++) {
        for (int32_t y = low[1]; y < high[1]; y++) {
            for (int32_t x = low[0]; x < high[0]; x++) {
                int32_t child =
                    ((x + first[0]) & 1) + 2 * ((y + first[1]) & 1) + 4 * ((z + first[2]) & 1);
                leaves[x + side * (y + side * z)] =
                    octant->children ? octant->children + (uint32_t)child : at;
            }
        }
    }
}

void octree_read_cube(const Octree *tree, const int32_t first[3], int32_t side, uint32_t *leaves)
{
    for (int32_t i = 0; i < side * side * side; i++) {
        leaves[i] = 0;
    }
    read_octant(tree, 0, first, side, leaves);
}

void octree_find_faces(const Octree *tree, uint32_t (*faces)[6])
{
    for (int face = 0; face < 6; face++) {
        faces[0][face] = 0;
    }
    for (size_t parent = 0; parent < tree->count; parent++) {
        uint32_t first = tree->octants[parent].children;
        for (uint32_t face = 0; first && face < 6; face++) {
            uint32_t bit = 1U << face / 2, beyond = faces[parent][face];
            uint32_t others = beyond ? tree->octants[beyond].children : 0;
#pragma GCC unroll 8
            for (uint32_t k = 0; k < 8; k++) {
                bool is_outward = ((k & bit) != 0) == face % 2;
                faces[first + k][face] = !is_outward ? first + (k ^ bit)
                                         : others    ? others + (k ^ bit)
                                                     : beyond;
            }
        }
    }
}
