/* A table from 64-bit ids to rows. Start it as {0}. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define ID_MAP_ABSENT UINT32_MAX

typedef struct {
    uint32_t *rows;
    const uint64_t *ids;
    size_t capacity, mask;
    unsigned shift; /* 0 if the ids lie so close that each has a slot of its own, from `least` on */
    uint64_t least;
} IdMap;

/* `ids` must stay as they are while the map is in use. A repeated id maps to its first row. */
void id_map_build(IdMap *map, const uint64_t *ids, size_t count);
/* The same, where the map can then take the rows after those, up to `room`, as they get their ids.
 */
void id_map_build_with_room(IdMap *map, const uint64_t *ids, size_t count, size_t room);
void id_map_add(IdMap *map, size_t row);
void id_map_free(IdMap *map);

static inline size_t id_map_home(const IdMap *map, uint64_t id)
{
    return (size_t)((id * 0x9e3779b97f4a7c15U) >> map->shift);
}

/* The id's row, or ID_MAP_ABSENT. */
static inline uint32_t id_map_find(const IdMap *map, uint64_t id)
{
    if (map->shift == 0) {
        return id - map->least <= map->mask ? map->rows[id - map->least] : ID_MAP_ABSENT;
    }
    size_t slot = id_map_home(map, id);
    while (map->rows[slot] != ID_MAP_ABSENT && map->ids[map->rows[slot]] != id) {
        slot = (slot + 1) & map->mask;
    }
    return map->rows[slot];
}
