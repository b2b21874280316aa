/* A hash table from 64-bit ids to rows. Start it as {0}. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define ID_MAP_ABSENT UINT32_MAX

typedef struct {
    uint32_t *rows;
    const uint64_t *ids;
    size_t capacity, mask;
    unsigned shift;
} IdMap;

/* `ids` must stay as they are while the map is in use. A repeated id maps to its first row. */
void id_map_build(IdMap *map, const uint64_t *ids, size_t count);
void id_map_free(IdMap *map);

static inline size_t id_map_slot(const IdMap *map, uint64_t id)
{
    size_t slot = (size_t)((id * 0x9e3779b97f4a7c15U) >> map->shift);
    while (map->rows[slot] != ID_MAP_ABSENT && map->ids[map->rows[slot]] != id) {
        slot = (slot + 1) & map->mask;
    }
    return slot;
}

/* The id's row, or ID_MAP_ABSENT. */
static inline uint32_t id_map_find(const IdMap *map, uint64_t id)
{
    return map->rows[id_map_slot(map, id)];
}
