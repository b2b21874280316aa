/* What the mesher has asked of obstacles that stand still, kept from one frame to the next. A mesh
 * has the same bits with it and without it. */
#pragma once

#include "mesher/node_bits.h"
#include "search/block_index.h"
#include "solids/barriers.h"

/* Where the way from a wet node to one that a solid holds comes to it. */
typedef struct {
    uint32_t edge; /* its name */
    uint32_t solid;
    float share;
    Vec3 step; /* on from there, to an obstacle that holds the node only by its margin */
    Vec3 outward;
} Entry;

/* Of one block of the field. Start it as {0}. */
typedef struct {
    bool is_known, is_still;
    NodeBits *held; /* NULL if obstacles hold no node */
    Entry *entries; /* of the edges that were last wet, in rising order */
    size_t entry_count;
} BlockObstacles;

enum {
    SIGHT_UNKNOWN,
    SIGHT_CLEAR,
    SIGHT_FIRST /* from here on, one of the cache's */
};

/* Of one octant of the sides, near an obstacle. */
typedef struct {
    float clearance;   /* NAN until it is known */
    uint32_t children; /* the first of eight, or 0 */
    uint32_t sight;
} OctantObstacles;

/* For one set of solids and one size of voxel. Start it as {0}. */
typedef struct {
    BlockIndex index; /* of the last frame's blocks */
    BlockObstacles *blocks;
    OctantObstacles *octants; /* the root is first */
    size_t octant_count, octant_capacity;
    Sight *sights;
    size_t sight_count, sight_capacity;
} ObstacleCache;

void obstacle_cache_free(ObstacleCache *cache);

/* Moves a block out of the cache, or gives {0}. Threads may take different blocks at once. */
BlockObstacles obstacle_cache_take(ObstacleCache *cache, uint64_t key);
/* Replaces the cache's blocks with the still ones of these, and frees the rest and the array. */
void obstacle_cache_keep(ObstacleCache *cache, const uint64_t *keys, BlockObstacles *blocks,
                         size_t count);
void block_obstacles_free(BlockObstacles *block);

/* The first of an octant's children, which it makes if need be. This may move `octants`. */
uint32_t obstacle_cache_children(ObstacleCache *cache, uint32_t octant);
/* `sight` is NULL for an octant that sees all around it. */
void obstacle_cache_set_sight(ObstacleCache *cache, uint32_t octant, const Sight *sight);
