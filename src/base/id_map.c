#include "base/id_map.h"

#include <string.h>

#include "base/memory.h"

void id_map_build(IdMap *map, const uint64_t *ids, size_t count)
{
    unsigned bits = 4;
    while (((size_t)1 << bits) < 4 * count) {
        bits++;
    }
    size_t slots = (size_t)1 << bits;
    RESERVE(map->rows, map->capacity, slots);
    memset(map->rows, 0xff, slots * sizeof *map->rows);
    map->ids = ids;
    map->mask = slots - 1;
    map->shift = 64 - bits;
    for (size_t row = count; row-- > 0;) {
        map->rows[id_map_slot(map, ids[row])] = (uint32_t)row;
    }
}

void id_map_free(IdMap *map)
{
    free(map->rows);
    *map = (IdMap){0};
}
