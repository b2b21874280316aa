#include "search/block_index.h"

#include "base/memory.h"

enum {
    SPARE_ROOM = 256
};

static void make_room(BlockIndex *index, size_t room)
{
    index->room = room;
    RESERVE(index->keys, index->capacity, room);
    id_map_build_with_room(&index->map, index->keys, index->count, room);
}

void block_index_clear(BlockIndex *index)
{
    size_t room = index->count + SPARE_ROOM;
    index->count = 0;
    make_room(index, room);
}

void block_index_free(BlockIndex *index)
{
    free(index->keys);
    id_map_free(&index->map);
    *index = (BlockIndex){0};
}

uint32_t block_index_add(BlockIndex *index, uint64_t key)
{
    if (index->count == index->room) {
        make_room(index, 2 * index->room + SPARE_ROOM);
    }
    index->keys[index->count] = key;
    id_map_add(&index->map, index->count);
    return (uint32_t)index->count++;
}

uint32_t block_index_list(BlockIndex *index, uint64_t key)
{
    RESERVE(index->keys, index->capacity, index->count + 1);
    index->keys[index->count] = key;
    return (uint32_t)index->count++;
}

void block_index_map_list(BlockIndex *index)
{
    make_room(index, index->count);
}
