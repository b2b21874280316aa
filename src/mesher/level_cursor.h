/* Reads the level of a contour that keeps it, anywhere. */
#pragma once

#include "mesher/contour.h"

typedef struct {
    uint64_t key;
    Vec3 origin; /* voxels */
    const float *level;
    float far_level; /* in a block that has none */
} LevelBlock;

/* Remembers the last blocks that were read, which may be any eight around a corner. Start it as
 * {0}.
 */
typedef struct {
    LevelBlock blocks[8];
    const LevelBlock *last;
} LevelCursor;

/* About the distance from the free surface, in cells and negative in the liquid, and at most a few
 * spacings in size. */
float level_cursor_read(LevelCursor *cursor, const Contour *contour, Vec3 position);
