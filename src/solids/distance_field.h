/* A mesh's signed distance on a sparse lattice, in its own space.
 *
 * Each node holds the distance and its gradient, so a blend of a voxel's corners is exact for a
 * quadratic surface. A voxel whose gradients disagree spans a sharp edge, a thin wall or a sheet,
 * and near the mesh it asks the triangles instead. Blocks are made when they are first read, by any
 * thread, so time and memory follow the part of the mesh that the liquid comes near. What they hold
 * depends on the mesh alone. Positions are quads, which stay in one register. */
#pragma once

#include <stdatomic.h>

#include "solids/distance_nodes.h"
#include "solids/near_triangles.h"

/* The first of a chain lies in the field's table, and has a key of 0 until it is taken. */
typedef struct DistanceBlock {
    _Atomic uint64_t key;
    DistanceNodes *_Atomic nodes;
    NearTriangles *_Atomic triangles;
    float distance; /* of its middle, or a bound if that is far */
    Vec3 outward;
    struct DistanceBlock *_Atomic next;
} DistanceBlock;

typedef struct {
    const MeshTree *tree;
    DistanceBlock *table;
    uint32_t mask, strides[2]; /* by which blocks that lie together are together in the table */
    Box bounds;                /* beyond which a position is out of reach */
} DistanceField;

/* `tree` must outlive it, and stay as it is. */
void distance_field_open(DistanceField *field, const MeshTree *tree);
void distance_field_free(DistanceField *field);

/* Negative inside, and within 0.025 cell up to half a cell from the mesh. Beside a sharp edge the
 * error grows from there, to 0.2 cell at a distance of 1.5. `reach` is at most FIELD_REACH. From
 * there on, to either side, the size may be too small and `normal` rough or left as it is. */
float distance_field_at(const DistanceField *field, Quad position, float reach, Vec3 *normal);
/* Of the right sign, and no larger than the distance. It may be 0 within two cells of the mesh. */
float distance_field_bound(const DistanceField *field, Quad position);
/* As distance_field_at, but within 0.01 cell near the mesh: the triangles answer wherever the mesh
 * bends. */
float distance_field_exact(const DistanceField *field, Quad position, float reach, Vec3 *normal);

/* As mesh_tree_nearest and mesh_cast, but quicker for a short reach. */
bool distance_field_nearest(const DistanceField *field, Vec3 position, float reach,
                            MeshPoint *nearest);
float distance_field_cast(const DistanceField *field, Vec3 from, Vec3 ray, float reach,
                          Vec3 *normal);

/* For the kernels: the block with these numbers, or NULL if all of it is `reach` or more from the
 * mesh. `side` gets its distance. */
const DistanceNodes *distance_field_nodes(const DistanceField *field, int32_t x, int32_t y,
                                          int32_t z, float reach, float *side);
