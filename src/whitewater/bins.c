#include "whitewater/bins.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    MOST_RUNS = 64,
    LEAST_GRAIN = 1 << 16,
    /* Fewer particles add too little to the blocks around them to be worth those. */
    FEWEST_SPREADING = 4
};

static uint32_t add_bin(Bins *bins, int x, int y, int z)
{
    uint32_t bin = block_index_add(&bins->index, bin_key(x, y, z));
    RESERVE(bins->items, bins->capacity, bins->index.count);
    bins->hints[bin_hint(x, y, z)] = bin;
    bins->items[bin] = (Bin){.at = {x, y, z}};
    return bin;
}

static inline uint32_t claim(Bins *bins, int x, int y, int z)
{
    uint32_t found = bins_find(bins, x, y, z);
    return found != ID_MAP_ABSENT ? found : add_bin(bins, x, y, z);
}

static void empty_bins(Bins *bins)
{
    if (!bins->hints) {
        bins->hints = memory_zeroed((size_t)BIN_HINTS * BIN_HINTS * BIN_HINTS, sizeof *bins->hints);
    }
    block_index_clear(&bins->index);
}

typedef struct {
    const Bins *all;
    const Motion *motion;
    size_t grain;
} Job;

/* Leaves each row with its block among the run's own. */
static void find_blocks(void *context, size_t begin, size_t end)
{
    const Job job = *(const Job *)context;
    Bins *run = &job.all->runs[begin / job.grain];
    empty_bins(run);
    for (size_t i = begin; i < end; i++) {
        Vec3 position = job.motion->items[i].position;
        uint32_t bin = ID_MAP_ABSENT;
        if (!isnan(position.x)) {
            bin = claim(run, bin_cell(position.x) / BIN_CELLS, bin_cell(position.y) / BIN_CELLS,
                        bin_cell(position.z) / BIN_CELLS);
            run->items[bin].count++;
        }
        job.all->bin_of_row[i] = bin;
    }
}

/* Gives each of a run's blocks its index among all, in `rows`, and its rows' place in that. */
static void merge_run(Bins *bins, Bins *run)
{
    RESERVE(run->rows, run->row_capacity, run->index.count);
    for (size_t b = 0; b < run->index.count; b++) {
        Bin *own = &run->items[b];
        uint32_t bin = run->rows[b] = claim(bins, own->at[0], own->at[1], own->at[2]);
        own->first = bins->items[bin].count;
        bins->items[bin].count += own->count;
    }
}

static void place_rows(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Bins all = *job->all, run = all.runs[begin / job->grain];
    for (size_t i = begin; i < end; i++) {
        uint32_t own = all.bin_of_row[i];
        if (own != ID_MAP_ABSENT) {
            uint32_t bin = all.bin_of_row[i] = run.rows[own];
            all.rows[all.items[bin].first + run.items[own].first++] = (uint32_t)i;
        }
    }
}

void bins_build(Bins *bins, const Motion *motion)
{
    empty_bins(bins);
    bins->runs = bins->runs ? bins->runs : memory_zeroed(MOST_RUNS, sizeof *bins->runs);
    RESERVE(bins->rows, bins->row_capacity, motion->count);
    RESERVE(bins->bin_of_row, bins->bin_of_row_capacity, motion->count);
    Job job = {bins, motion, LEAST_GRAIN + motion->count / MOST_RUNS};
    parallel_for(motion->count, job.grain, find_blocks, &job);
    for (size_t run = 0; run < parallel_runs(motion->count, job.grain); run++) {
        merge_run(bins, &bins->runs[run]);
    }
    bins->occupied = bins->index.count;
    uint32_t total = 0;
    for (size_t b = 0; b < bins->occupied; b++) {
        bins->items[b].first = total;
        Bin bin = bins->items[b];
        total += bin.count;
        for (int k = 0; k < 27 && bin.count >= FEWEST_SPREADING; k++) {
            claim(bins, bin.at[0] + k % 3 - 1, bin.at[1] + k / 3 % 3 - 1, bin.at[2] + k / 9 - 1);
        }
    }
    parallel_for(motion->count, job.grain, place_rows, &job);
}

static void free_arrays(Bins *bins)
{
    free(bins->items);
    free(bins->hints);
    free(bins->rows);
    free(bins->bin_of_row);
    block_index_free(&bins->index);
}

void bins_free(Bins *bins)
{
    for (size_t run = 0; bins->runs && run < MOST_RUNS; run++) {
        free_arrays(&bins->runs[run]);
    }
    free(bins->runs);
    free_arrays(bins);
    *bins = (Bins){0};
}
