#include "liquid/occupancy.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "liquid/occupancy_kernels.h"

enum {
    GRAIN = 8192,
    FIRST_SLOTS = 4096,
    BLOCK = OCCUPANCY_BATCH
};

typedef struct {
    Occupancy *grid;
    const Particles *particles;
    const Space *space;
    bool rim;
    bool is_alone; /* no other thread bins, so a cell needs no lock */
    atomic_size_t used, strays;
} Binning;

static size_t home_slot(const Occupancy *grid, uint64_t key)
{
    return (size_t)((key * 0x9e3779b97f4a7c15U) >> grid->shift);
}

const Word *occupancy_find(const Occupancy *grid, Cell cell)
{
    uint64_t key = occupancy_key(cell);
    for (size_t slot = home_slot(grid, key);; slot = (slot + 1) & (grid->slots - 1)) {
        uint64_t held = atomic_load_explicit(&grid->words[slot].key, memory_order_relaxed);
        if (held == key || held == 0) {
            return held == key ? &grid->words[slot] : NULL;
        }
    }
}

static bool is_full(Binning *job)
{
    return atomic_load_explicit(&job->used, memory_order_relaxed) > job->grid->slots / 4;
}

/* The key's slot, which is made if need be. Gives `slots` once the table is too full. */
static size_t claim_slot(Binning *job, uint64_t key)
{
    Occupancy *grid = job->grid;
    for (size_t slot = home_slot(grid, key);; slot = (slot + 1) & (grid->slots - 1)) {
        uint64_t held = atomic_load_explicit(&grid->words[slot].key, memory_order_relaxed);
        if (held == 0 && is_full(job)) {
            return grid->slots;
        }
        if (held == 0 && atomic_compare_exchange_strong(&grid->words[slot].key, &held, key)) {
            job->used++;
            return slot;
        }
        if (held == key) {
            return slot;
        }
    }
}

static void claim_rim(Binning *job, Cell cell)
{
    for (int k = 0; k < 9; k++) {
        claim_slot(job, occupancy_key((Cell){cell.u + k % 3 - 1, cell.w + k / 3 - 1, cell.v}));
    }
}

/* For a particle whose word is far from its home slot, or whose cell is not yet marked. Returns its
 * `cell_of_row`, or sets `has_failed` if the table is too full. */
static __attribute__((noinline)) uint32_t mark_cell(Binning *job, uint64_t key, uint32_t bit,
                                                    bool *has_failed)
{
    if (key == 0) {
        job->strays++;
        return OCCUPANCY_STRAY;
    }
    const size_t slot = claim_slot(job, key);
    if (slot == job->grid->slots) {
        *has_failed = true;
        return OCCUPANCY_STRAY;
    }
    _Atomic uint32_t *cells = &job->grid->words[slot].cells;
    uint32_t before = atomic_load_explicit(cells, memory_order_relaxed);
    if (job->is_alone) {
        atomic_store_explicit(cells, before | 1U << bit, memory_order_relaxed);
    } else if (!(before >> bit & 1)) {
        before = atomic_fetch_or(cells, 1U << bit);
    }
    if (before == 0 && job->rim) {
        claim_rim(job, occupancy_cell_of_key(key));
    }
    return (uint32_t)slot * WORD_CELLS + bit;
}

static bool bin_block(Binning *job, size_t first, size_t count)
{
    const Occupancy grid = *job->grid;
    WordPlaces places;
    KERNELS_PICK(occupancy_kernels)
        ->find_words(job->particles, job->space, grid.axes, first, count, &places);
    bool has_failed = false;
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = places.key[i];
        size_t slot = home_slot(&grid, key);
        if (atomic_load_explicit(&grid.words[slot].key, memory_order_relaxed) != key) {
            slot = (slot + 1) & (grid.slots - 1);
        }
        const Word *word = &grid.words[slot];
        const bool is_marked =
            key != 0 && atomic_load_explicit(&word->key, memory_order_relaxed) == key &&
            atomic_load_explicit(&word->cells, memory_order_relaxed) >> places.bit[i] & 1;
        grid.cell_of_row[first + i] = is_marked ? (uint32_t)slot * WORD_CELLS + places.bit[i]
                                                : mark_cell(job, key, places.bit[i], &has_failed);
    }
    return !has_failed;
}

static void bin_run(void *context, size_t begin, size_t end)
{
    while (begin < end && bin_block(context, begin, end - begin < BLOCK ? end - begin : BLOCK)) {
        begin += BLOCK;
    }
}

static void set_slots(Occupancy *grid, size_t slots)
{
    grid->words = memory_resize(grid->words, slots, sizeof *grid->words);
    grid->slots = slots;
    grid->shift = 64 - (unsigned)__builtin_ctzll(slots);
}

void occupancy_build(Occupancy *grid, const Particles *particles, const Space *space, int up,
                     bool rim)
{
    int v = abs(up) - 1;
    grid->axes = (GridAxes){(v + 1) % 3, (v + 2) % 3, v, up < 0 ? -1.0F : 1.0F};
    RESERVE(grid->cell_of_row, grid->row_capacity, particles->count);
    if (grid->slots == 0) {
        set_slots(grid, FIRST_SLOTS);
    }
    for (;;) {
        parallel_fill(grid->words, 0, grid->slots * sizeof *grid->words);
        Binning job = {.grid = grid,
                       .particles = particles,
                       .space = space,
                       .rim = rim,
                       .is_alone = parallel_threads() == 1};
        parallel_for(particles->count, GRAIN, bin_run, &job);
        if (!is_full(&job)) {
            grid->strays = job.strays;
            return;
        }
        set_slots(grid, 2 * grid->slots);
    }
}

void occupancy_pass_rows(Occupancy *from, Occupancy *to)
{
    free(to->cell_of_row);
    to->cell_of_row = from->cell_of_row;
    to->row_capacity = from->row_capacity;
    from->cell_of_row = NULL;
    from->row_capacity = 0;
}

void occupancy_free(Occupancy *grid)
{
    free(grid->words);
    free(grid->cell_of_row);
    *grid = (Occupancy){0};
}

static int cell_number(float cells)
{
    const float most = MOST_CELLS + WORD_CELLS;
    return (int)(float_clamp(cells, -most, most) + CELL_BIAS);
}

Cell occupancy_cell_at(const Occupancy *grid, Vec3 position)
{
    float along[3] = {position.x, position.y, position.z};
    return (Cell){cell_number(along[grid->axes.u]), cell_number(along[grid->axes.w]),
                  cell_number(grid->axes.sign * along[grid->axes.v])};
}

void occupancy_set(Occupancy *grid, Vec3 position, bool is_occupied)
{
    Cell cell = occupancy_cell_at(grid, position);
    const Word *word = occupancy_find(grid, cell);
    if (word) {
        uint32_t bit = 1U << (uint32_t)cell.v % WORD_CELLS;
        grid->words[word - grid->words].cells =
            is_occupied ? word->cells | bit : word->cells & ~bit;
    }
}

Vec3 occupancy_position(const Occupancy *grid, float u, float w, float v)
{
    float along[3] = {0};
    along[grid->axes.u] = u - CELL_BIAS;
    along[grid->axes.w] = w - CELL_BIAS;
    along[grid->axes.v] = grid->axes.sign * (v - CELL_BIAS);
    return (Vec3){along[0], along[1], along[2]};
}
