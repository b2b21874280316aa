#include "mesher/obstacle_cache.h"

#include "base/memory.h"

void block_obstacles_free(BlockObstacles *block)
{
    free(block->held);
    free(block->entries);
    *block = (BlockObstacles){0};
}

static void free_blocks(ObstacleCache *cache)
{
    for (size_t i = 0; i < cache->index.count; i++) {
        block_obstacles_free(&cache->blocks[i]);
    }
    free(cache->blocks);
}

void obstacle_cache_free(ObstacleCache *cache)
{
    free_blocks(cache);
    block_index_free(&cache->index);
    free(cache->octants);
    free(cache->sights);
    *cache = (ObstacleCache){0};
}

BlockObstacles obstacle_cache_take(ObstacleCache *cache, uint64_t key)
{
    BlockObstacles taken = {0};
    uint32_t at = cache->index.count > 0 ? block_index_find(&cache->index, key) : ID_MAP_ABSENT;
    if (at != ID_MAP_ABSENT) {
        taken = cache->blocks[at];
        cache->blocks[at] = (BlockObstacles){0};
    }
    return taken;
}

void obstacle_cache_keep(ObstacleCache *cache, const uint64_t *keys, BlockObstacles *blocks,
                         size_t count)
{
    free_blocks(cache);
    cache->blocks = blocks;
    block_index_clear(&cache->index);
    for (size_t i = 0; i < count; i++) {
        if (blocks[i].is_still) {
            blocks[block_index_add(&cache->index, keys[i])] = blocks[i];
        } else {
            block_obstacles_free(&blocks[i]);
        }
    }
}

static uint32_t add_octants(ObstacleCache *cache, size_t count)
{
    RESERVE(cache->octants, cache->octant_capacity, cache->octant_count + count);
    for (size_t k = 0; k < count; k++) {
        cache->octants[cache->octant_count++] = (OctantObstacles){.clearance = NAN};
    }
    return (uint32_t)(cache->octant_count - count);
}

uint32_t obstacle_cache_children(ObstacleCache *cache, uint32_t octant)
{
    if (cache->octant_count == 0) {
        add_octants(cache, 1);
    }
    if (!cache->octants[octant].children) {
        uint32_t first = add_octants(cache, 8);
        cache->octants[octant].children = first;
    }
    return cache->octants[octant].children;
}

void obstacle_cache_set_sight(ObstacleCache *cache, uint32_t octant, const Sight *sight)
{
    cache->octants[octant].sight = sight ? SIGHT_FIRST + (uint32_t)cache->sight_count : SIGHT_CLEAR;
    if (sight) {
        RESERVE(cache->sights, cache->sight_capacity, cache->sight_count + 1);
        cache->sights[cache->sight_count++] = *sight;
    }
}
