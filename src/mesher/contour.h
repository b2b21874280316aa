/* The liquid's boundary, in just the blocks that it passes through. It starts from the points and
 * the wet solids, and is followed from block to block until it closes. */
#pragma once

#include "mesher/block_mesh.h"
#include "search/block_index.h"

typedef struct {
    Field field;
    Marching marching;
    BlockMesh *blocks;
    size_t block_count, buried_points;
    BlockObstacles *obstacles; /* of each block, while they are marched */
    BlockIndex index;          /* of the blocks, and then of those that wait */
} Contour;

/* `points` loses those that are buried (buried.h). It, `solids`, which is posed, and the values of
 * the blend must outlive the result. `voxel` is in cells, and at most the points' spacing. */
Contour *contour_trace(Ripples *points, const Solids *solids, ObstacleCache *cache, float voxel,
                       const Marching *marching);
void contour_free(Contour *contour);

/* The eight blocks from one upward, with ID_MAP_ABSENT for those that the boundary does not enter.
 */
void contour_blocks_above(const Contour *contour, size_t block, uint32_t above[8]);

/* 0 for a place, in voxels, that is out of reach. */
uint64_t contour_key_at(Vec3 voxels);
/* In voxels. */
void contour_origin_of(uint64_t key, int32_t origin[3]);
