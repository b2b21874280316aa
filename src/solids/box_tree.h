/* A binary hierarchy of boxes over items, such as triangles or whole obstacles. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "geometry/vec3.h"

enum {
    BOX_TREE_DEPTH = 96 /* at most: a level for each bit of a key, and then for each halving */
};

typedef struct {
    Box box;
    uint32_t first; /* a leaf's first item, or the first of two children */
    uint32_t count; /* of items; 0 unless it is a leaf */
} BoxNode;

/* Free `nodes`. */
typedef struct {
    BoxNode *nodes; /* the root is first */
    size_t count;
} BoxTree;

/* Splits at least one item along the Morton curve of their middles, into leaves of up to `leaf`.
 * `order` gets the item at each place that the leaves name. The boxes are left unset. */
void box_tree_build(BoxTree *tree, const Vec3 *middles, size_t count, size_t leaf, uint32_t *order);

typedef Box BoxOfItem(const void *context, size_t place);
void box_tree_set_boxes(BoxTree *tree, BoxOfItem *box_of, const void *context);

static inline float box_squared_distance(Box box, Vec3 position)
{
    Vec3 offset = vec3_sub(vec3_max(box.min, vec3_min(position, box.max)), position);
    return vec3_dot(offset, offset);
}
