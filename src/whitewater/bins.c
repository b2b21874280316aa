#include "whitewater/bins.h"

#include "base/memory.h"

enum {
    FIRST_ROOM = 256,
    /* Fewer particles add too little to the blocks around them to be worth those. */
    FEWEST_SPREADING = 4
};

static void make_room(Bins *bins, size_t room)
{
    RESERVE(bins->items, bins->capacity, room);
    RESERVE(bins->keys, bins->key_capacity, room);
    id_map_build_with_room(&bins->index, bins->keys, bins->count, room);
}

static inline uint32_t claim(Bins *bins, size_t *room, int x, int y, int z)
{
    uint64_t key = bin_key(x, y, z);
    uint32_t found = bins_find(bins, x, y, z);
    if (found != ID_MAP_ABSENT) {
        return found;
    }
    if (bins->count + 1 >= *room) {
        make_room(bins, *room *= 2);
    }
    bins->keys[bins->count] = key;
    id_map_add(&bins->index, bins->count);
    bins->hints[bin_hint(x, y, z)] = (uint32_t)bins->count;
    bins->items[bins->count] = (Bin){.at = {x, y, z}};
    return (uint32_t)bins->count++;
}

void bins_build(Bins *bins, const Motion *motion)
{
    size_t room = FIRST_ROOM + bins->count;
    bins->count = 0;
    if (!bins->hints) {
        bins->hints = memory_zeroed((size_t)BIN_HINTS * BIN_HINTS * BIN_HINTS, sizeof *bins->hints);
    }
    make_room(bins, room);
    RESERVE(bins->rows, bins->row_capacity, motion->count);
    RESERVE(bins->bin_of_row, bins->bin_of_row_capacity, motion->count);
    for (size_t i = 0; i < motion->count; i++) {
        Vec3 position = motion->items[i].position;
        bins->bin_of_row[i] = ID_MAP_ABSENT;
        if (!isnan(position.x)) {
            uint32_t bin =
                claim(bins, &room, bin_cell(position.x) / BIN_CELLS,
                      bin_cell(position.y) / BIN_CELLS, bin_cell(position.z) / BIN_CELLS);
            bins->bin_of_row[i] = bin;
            bins->items[bin].count++;
        }
    }
    bins->occupied = bins->count;
    uint32_t total = 0;
    for (size_t b = 0; b < bins->occupied; b++) {
        bins->items[b].first = total += bins->items[b].count;
        Bin bin = bins->items[b];
        for (int k = 0; k < 27 && bin.count >= FEWEST_SPREADING; k++) {
            claim(bins, &room, bin.at[0] + k % 3 - 1, bin.at[1] + k / 3 % 3 - 1,
                  bin.at[2] + k / 9 - 1);
        }
    }
    for (size_t i = motion->count; i-- > 0;) {
        if (bins->bin_of_row[i] != ID_MAP_ABSENT) {
            bins->rows[--bins->items[bins->bin_of_row[i]].first] = (uint32_t)i;
        }
    }
}

void bins_free(Bins *bins)
{
    free(bins->items);
    free(bins->keys);
    free(bins->hints);
    free(bins->rows);
    free(bins->bin_of_row);
    id_map_free(&bins->index);
    *bins = (Bins){0};
}
