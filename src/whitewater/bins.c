#include "whitewater/bins.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/particle_kernels.h"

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
    bins->items[bin] = (Bin){.at = {x, y, z}, BIN_UNLISTED};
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

/* A run's own bins hold the places of its rows within the bins of all. */
typedef struct BinRun {
    Bins own;
    uint32_t *among_all, *cursors; /* for each of its own */
    size_t among_capacity, cursor_capacity;
} BinRun;

typedef struct {
    const Bins *all;
    const Particles *frame;
    const Space *space;
    size_t first_row; /* of those that are being listed */
} Job;

static size_t grain_of(const Bins *bins)
{
    return LEAST_GRAIN + bins->particle_count / MOST_RUNS;
}

/* Leaves each row with its block among the run's own. */
static void find_blocks(void *context, size_t begin, size_t end)
{
    const Job job = *(const Job *)context;
    Bins *run = &job.all->runs[begin / grain_of(job.all)].own;
    empty_bins(run);
    for (size_t first = begin; first < end; first += PARTICLE_BATCH) {
        const size_t count = end - first < PARTICLE_BATCH ? end - first : PARTICLE_BATCH;
        int cells[3][PARTICLE_BATCH];
        KERNELS_PICK(particle_kernels)->number(job.frame, job.space, first, count, cells);
        uint64_t keys[PARTICLE_BATCH];
        uint32_t hints[PARTICLE_BATCH], *bin_of_row = job.all->bin_of_row + first;
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            int x = bin_of_cell(cells[0][i]), y = bin_of_cell(cells[1][i]),
                z = bin_of_cell(cells[2][i]);
            keys[i] = bin_key(x, y, z);
            hints[i] = bin_hint(x, y, z);
        }
        for (size_t i = 0; i < count; i++) {
            uint32_t bin = bins_find_key(run, keys[i], hints[i]);
            if (bin == ID_MAP_ABSENT && cells[0][i] > 0 && cells[1][i] > 0 && cells[2][i] > 0) {
                bin = add_bin(run, bin_of_cell(cells[0][i]), bin_of_cell(cells[1][i]),
                              bin_of_cell(cells[2][i]));
            }
            if (bin != ID_MAP_ABSENT) {
                run->items[bin].count++;
            }
            bin_of_row[i] = bin;
        }
    }
}

static void merge_run(Bins *bins, BinRun *run)
{
    RESERVE(run->among_all, run->among_capacity, run->own.index.count);
    RESERVE(run->cursors, run->cursor_capacity, run->own.index.count);
    for (size_t b = 0; b < run->own.index.count; b++) {
        Bin *own = &run->own.items[b];
        uint32_t bin = run->among_all[b] = claim(bins, own->at[0], own->at[1], own->at[2]);
        own->first = bins->items[bin].count;
        bins->items[bin].count += own->count;
    }
}

void bins_build(Bins *bins, const Particles *frame, const Space *space, uint32_t *scratch)
{
    empty_bins(bins);
    bins->runs = bins->runs ? bins->runs : memory_zeroed(MOST_RUNS, sizeof *bins->runs);
    bins->bin_of_row = scratch;
    bins->particle_count = frame->count;
    bins->row_count = 0;
    parallel_for(frame->count, grain_of(bins), find_blocks, &(Job){bins, frame, space, 0});
    for (size_t run = 0; run < parallel_runs(frame->count, grain_of(bins)); run++) {
        merge_run(bins, &bins->runs[run]);
    }
    bins->occupied = bins->index.count;
    for (size_t b = 0; b < bins->occupied; b++) {
        Bin bin = bins->items[b];
        for (int k = 0; k < 27 && bin.count >= FEWEST_SPREADING; k++) {
            claim(bins, bin.at[0] + k % 3 - 1, bin.at[1] + k / 3 % 3 - 1, bin.at[2] + k / 9 - 1);
        }
    }
}

static void place_rows(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Bins all = *job->all;
    const BinRun run = all.runs[begin / grain_of(&all)];
    bool has_any = false;
    for (size_t b = 0; b < run.own.index.count; b++) {
        uint32_t first = all.items[run.among_all[b]].first;
        bool is_due = first != BIN_UNLISTED && first >= job->first_row;
        run.cursors[b] = is_due ? first + run.own.items[b].first : BIN_UNLISTED;
        has_any |= is_due;
    }
    for (size_t i = begin; i < end && has_any; i++) {
        uint32_t own = all.bin_of_row[i];
        if (own != ID_MAP_ABSENT && run.cursors[own] != BIN_UNLISTED) {
            all.rows[run.cursors[own]++] = (uint32_t)i;
        }
    }
}

void bins_list(Bins *bins, const uint32_t *which, size_t count)
{
    Job job = {bins, .first_row = bins->row_count};
    for (size_t k = 0; k < count; k++) {
        bins->items[which[k]].first = (uint32_t)bins->row_count;
        bins->row_count += bins->items[which[k]].count;
    }
    RESERVE(bins->rows, bins->row_capacity, bins->row_count);
    parallel_for(count > 0 ? bins->particle_count : 0, grain_of(bins), place_rows, &job);
}

static void free_arrays(Bins *bins)
{
    free(bins->items);
    free(bins->hints);
    free(bins->rows);
    block_index_free(&bins->index);
}

void bins_free(Bins *bins)
{
    for (size_t run = 0; bins->runs && run < MOST_RUNS; run++) {
        free_arrays(&bins->runs[run].own);
        free(bins->runs[run].among_all);
        free(bins->runs[run].cursors);
    }
    free(bins->runs);
    free_arrays(bins);
    *bins = (Bins){0};
}
