/* Finds which of a set of positions lie near another. Rows are those of the array it was built
 * from, and any two always come in the same order. The queries are safe on several threads at once.
 */
#pragma once

#include <stdbool.h>

#include "geometry/point_tree.h"

typedef struct {
    const Vec3 *positions;
    float *sorted[3];
    uint32_t *rows; /* of the sorted positions */
    PointTree tree;
} PointIndex;

/* The positions around the nearest one, with weights that sum to 1. Start it as {0}. */
typedef struct {
    IndexList rows;
    float *weights;
    size_t weight_capacity;
    float gap; /* to the nearest */
} Blend;

/* `positions` must outlive the result. Those that are not finite are left out. */
PointIndex point_index_make(const Vec3 *positions, size_t count, float spacing);
void point_index_free(PointIndex *index);

/* Replaces `found` with the rows that are nearer than `radius`. */
void point_index_around(const PointIndex *index, Box box, float radius, IndexList *found);
void point_index_within(const PointIndex *index, Vec3 centre, float radius, IndexList *found);
/* The distance to the nearest position, or `reach` if that is less. */
float point_index_gap(const PointIndex *index, Vec3 centre, float reach);
/* Blends a patch of radius `width`, however far away it is. False if it is beyond `reach`. */
bool point_index_blend(const PointIndex *index, Vec3 centre, float width, float reach,
                       Blend *blend);

Vec3 blend_vectors(const Blend *blend, const Vec3 *values);
/* Blends the items `stride` apart. */
float blend_numbers(const Blend *blend, const float *values, size_t stride);
void blend_free(Blend *blend);
