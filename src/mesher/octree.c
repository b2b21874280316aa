#include "mesher/octree.h"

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

/* Child `k`, or the octant itself if it is a leaf or stands for the outside. */
static inline uint32_t step_down(const Octree *tree, uint32_t at, uint32_t k)
{
    uint32_t children = tree->octants[at].children;
    uint32_t descends = -(uint32_t)((children != 0) & (at != 0));
    return at + ((children + k - at) & descends);
}

/* From the octants of one level that cover a cube, `wide` of them each way, to those of the next.
 */
static inline __attribute__((always_inline)) void refine_cover(const Octree *tree,
                                                               const uint32_t first[3], int level,
                                                               const uint32_t *cover, uint32_t wide,
                                                               uint32_t *next, uint32_t next_wide)
{
    const uint32_t odd[3] = {first[0] >> level & 1, first[1] >> level & 1, first[2] >> level & 1};
    for (uint32_t z = odd[2]; z < odd[2] + next_wide; z++) {
        for (uint32_t y = odd[1]; y < odd[1] + next_wide; y++) {
            const uint32_t *row = cover + (y / 2 + z / 2 * wide) * wide;
#pragma GCC unroll 6
            for (uint32_t k = 0; k < next_wide; k++) {
                uint32_t x = odd[0] + k;
                *next++ = step_down(tree, row[x / 2], x % 2 + y % 2 * 2 + z % 2 * 4);
            }
        }
    }
}

uint32_t octree_find(const Octree *tree, const int32_t cell[3], int level)
{
    uint32_t x = (uint32_t)(cell[0] + OCTREE_HALF_WIDTH);
    uint32_t y = (uint32_t)(cell[1] + OCTREE_HALF_WIDTH);
    uint32_t z = (uint32_t)(cell[2] + OCTREE_HALF_WIDTH);
    if ((x | y | z) >> OCTREE_LEVELS) {
        return 0;
    }
    uint32_t at = 0;
    for (int bit = OCTREE_LEVELS - 1; bit >= level && tree->octants[at].children; bit--) {
        at = tree->octants[at].children + (x >> bit & 1) + 2 * (y >> bit & 1) + 4 * (z >> bit & 1);
    }
    return at;
}

void octree_read_cube(const Octree *tree, const int32_t first[3], uint32_t *leaves)
{
    _Static_assert(OCTREE_CUBE == 6, "two octants of 8 cells cover it, three of 4, or four of 2");
    uint32_t biased[3], eights[2 * 2 * 2], fours[3 * 3 * 3], twos[4 * 4 * 4];
    for (int axis = 0; axis < 3; axis++) {
        biased[axis] = (uint32_t)(first[axis] + OCTREE_HALF_WIDTH);
    }
    for (int k = 0; k < 8; k++) {
        const int32_t cell[3] = {first[0] + (k & 1) * 8, first[1] + (k >> 1 & 1) * 8,
                                 first[2] + (k >> 2) * 8};
        eights[k] = octree_find(tree, cell, 3);
    }
    refine_cover(tree, biased, 2, eights, 2, fours, 3);
    refine_cover(tree, biased, 1, fours, 3, twos, 4);
    refine_cover(tree, biased, 0, twos, 4, leaves, OCTREE_CUBE);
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
