#include "base/id_map.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"

enum {
    GRAIN = 8192,
    FEWEST_SHARED = 1 << 16, /* in a smaller table, threads would fight over its cache lines */
    RANGE_RUNS = 128
};

typedef struct {
    const uint64_t *ids;
    size_t grain;
    uint64_t least[RANGE_RUNS], most[RANGE_RUNS];
} Ranges;

static void range_run(void *context, size_t begin, size_t end)
{
    Ranges *ranges = context;
    uint64_t least = UINT64_MAX, most = 0;
    for (size_t i = begin; i < end; i++) {
        least = ranges->ids[i] < least ? ranges->ids[i] : least;
        most = ranges->ids[i] > most ? ranges->ids[i] : most;
    }
    ranges->least[begin / ranges->grain] = least;
    ranges->most[begin / ranges->grain] = most;
}

/* Gives how far the ids reach past the least. */
static uint64_t find_range(const uint64_t *ids, size_t count, uint64_t *least)
{
    Ranges ranges = {.ids = ids, .grain = 4 * (size_t)GRAIN + count / RANGE_RUNS};
    parallel_for(count, ranges.grain, range_run, &ranges);
    for (size_t run = 1; run < parallel_runs(count, ranges.grain); run++) {
        ranges.least[0] = ranges.least[run] < ranges.least[0] ? ranges.least[run] : ranges.least[0];
        ranges.most[0] = ranges.most[run] > ranges.most[0] ? ranges.most[run] : ranges.most[0];
    }
    *least = ranges.least[0];
    return ranges.most[0] - ranges.least[0];
}

/* Threads may race for a slot. That changes where an id lies, but never the row that it gives. */
static inline void insert(const IdMap map, size_t begin, size_t end, bool is_alone)
{
    for (uint32_t row = (uint32_t)begin; row < end; row++) {
        uint64_t id = map.ids[row];
        for (size_t slot = map.shift == 0 ? id - map.least : id_map_home(&map, id);;) {
            uint32_t held = __atomic_load_n(&map.rows[slot], __ATOMIC_RELAXED);
            if (held != ID_MAP_ABSENT && map.ids[held] != id) {
                slot = (slot + 1) & map.mask;
            } else if (held > row && is_alone) {
                map.rows[slot] = row;
                break;
            } else if (held < row ||
                       __atomic_compare_exchange_n(&map.rows[slot], &held, row, false,
                                                   __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
                break;
            }
        }
    }
}

static void insert_run(void *map, size_t begin, size_t end)
{
    insert(*(const IdMap *)map, begin, end, parallel_threads() == 1);
}

void id_map_build_with_room(IdMap *map, const uint64_t *ids, size_t count, size_t room)
{
    unsigned bits = 4;
    while (((size_t)1 << bits) < 4 * room) {
        bits++;
    }
    size_t slots = (size_t)1 << bits;
    uint64_t range = find_range(ids, count, &map->least);
    bool is_direct = range < slots && room == count;
    slots = is_direct ? range + 1 : slots;
    RESERVE(map->rows, map->capacity, slots);
    map->ids = ids;
    map->mask = slots - 1;
    map->shift = is_direct ? 0 : 64 - bits;
    if (count < FEWEST_SHARED) {
        memset(map->rows, 0xff, slots * sizeof *map->rows);
        insert(*map, 0, count, true);
    } else {
        parallel_fill(map->rows, 0xff, slots * sizeof *map->rows);
        parallel_for(count, GRAIN, insert_run, map);
    }
}

void id_map_build(IdMap *map, const uint64_t *ids, size_t count)
{
    id_map_build_with_room(map, ids, count, count);
}

void id_map_add(IdMap *map, size_t row)
{
    insert(*map, row, row + 1, true);
}

void id_map_free(IdMap *map)
{
    free(map->rows);
    *map = (IdMap){0};
}
