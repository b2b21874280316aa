/* Collects new points from a parallel loop, in an order that does not depend on the threads.
 * Start it as {0}. */
#pragma once

#include "surface/cloud_columns.h"

typedef struct {
    Vec3 position, normal;
    uint64_t tag;
} NewPoint;

typedef struct {
    NewPoint *items;
    size_t count, capacity;
    size_t start; /* among all, once they are collected */
} PointBatch;

typedef struct {
    PointBatch *batches; /* one for each run of the loop */
    size_t count, capacity;
} NewPoints;

void new_points_open(NewPoints *new_points, size_t runs);
void point_batch_add(PointBatch *batch, NewPoint newborn);
/* Makes `cloud` the new points, with dates of birth scattered from `today` to 1 later. */
void new_points_collect(const NewPoints *new_points, Cloud *cloud, float today);
void new_points_free(NewPoints *new_points);

/* A number in [0, 1) that depends on the position and `salt` alone. */
float new_points_chance(Vec3 position, uint64_t salt);
