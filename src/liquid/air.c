#include "liquid/air.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 2048,
    SLOT_GRAIN = 16384,
    SIDES = 4,
    KEY_BITS = 43,
    COLUMN_SHIFT = 11,
    /* In a gap with no floor or no ceiling, solids are looked for this far from the particles. */
    MOST_MARCHED_CELLS = 512,
    VOID_PROBES = 3,
    MOST_KNOWN = 4 /* words for each that holds liquid; beyond that they are forgotten */
};

/* A cell that a solid cuts may be empty for that reason alone, and must not lead air under a hollow
 * liquid. So a cell whose centre is nearer than this to a solid counts as solid. */
static const float WALL_MARGIN = 0.49F;
/* For an obstacle it is over half a cell, or air would pass a sheet midway between two centres. */
static const float OBSTACLE_MARGIN = 0.51F;

/* In cells. A smaller closed group may be a chance gap in a crease of the surface. */
static const float LEAST_VOID = 12;
/* Of the liquid's cells. A larger void is taken for the core of a hollow liquid. */
static const float LARGEST_POCKET = 0.33F;
/* Columns with no particles have no gaps, so a gap beside one stands for this much air. */
static const float EMPTY_COLUMN_WORTH = 1000;
/* Of a hollow liquid's open groups, one under this share of the largest is its core, not air. */
static const float LEAST_HOLLOW_SHARE = 0.05F;
/* A sealed group is the air if it lies on this many times more liquid than the open air does. */
static const uint32_t SEALED_FLOORS_RATIO = 2;
static const float LONGEST_MARCH_STEP = 16, PROBE_STEP = 0.5F; /* cells */

static int lesser(int a, int b)
{
    return a < b ? a : b;
}

static int greater(int a, int b)
{
    return a > b ? a : b;
}

static void set_limits(Air *air, const Box *tank)
{
    air->low = (Cell){0, 0, 0};
    air->high = (Cell){2 * CELL_BIAS, 2 * CELL_BIAS, 2 * CELL_BIAS};
    if (!tank) {
        return;
    }
    Vec3 centre = vec3_scale(vec3_add(tank->min, tank->max), 0.5F);
    Vec3 margin = {WALL_MARGIN + 0.5F, WALL_MARGIN + 0.5F, WALL_MARGIN + 0.5F};
    Cell a = occupancy_cell_at(air->grid, vec3_min(vec3_add(tank->min, margin), centre));
    Cell b = occupancy_cell_at(air->grid, vec3_max(vec3_sub(tank->max, margin), centre));
    air->low = (Cell){a.u, a.w, lesser(a.v, b.v)};
    air->high = (Cell){b.u + 1, b.w + 1, greater(a.v, b.v) + 1};
}

static bool is_in_tank(const Air *air, Cell cell)
{
    return cell.u >= air->low.u && cell.u < air->high.u && cell.w >= air->low.w &&
           cell.w < air->high.w;
}

static inline uint32_t column_of(const Air *air, Cell cell)
{
    return id_map_find(&air->columns, occupancy_key(cell) >> COLUMN_SHIFT);
}

typedef struct {
    Air *air;
    uint32_t *starts; /* of each run's words */
    bool is_counting;
} WordList;

static void list_words(void *context, size_t begin, size_t end)
{
    const WordList job = *(const WordList *)context;
    const Word *words = job.air->grid->words;
    uint32_t at = job.is_counting ? 0 : job.starts[begin / SLOT_GRAIN];
    for (size_t slot = begin; slot < end; slot++) {
        uint64_t key = atomic_load_explicit(&words[slot].key, memory_order_relaxed);
        if (!job.is_counting && key != 0) {
            job.air->words.keys[at] = key;
            job.air->slots[at] = (uint32_t)slot;
        }
        at += key != 0;
    }
    job.starts[begin / SLOT_GRAIN] = at;
}

static void sort_words(Air *air)
{
    size_t slots = air->grid->slots;
    radix_sort_prepare(&air->words, slots / 2);
    RESERVE(air->slots, air->slot_capacity, slots / 2);
    WordList job = {air, air->words.spare_order, true};
    parallel_for(slots, SLOT_GRAIN, list_words, &job);
    air->words.count = parallel_counts_to_starts(job.starts, parallel_runs(slots, SLOT_GRAIN));
    job.is_counting = false;
    parallel_for(slots, SLOT_GRAIN, list_words, &job);
    radix_sort_run(&air->words, KEY_BITS);
}

static void gather_cells(void *context, size_t begin, size_t end)
{
    const Air *air = context;
    for (size_t word = begin; word < end; word++) {
        air->cells[word] = air->grid->words[air_word_slot(air, word)].cells;
    }
}

static void push_gap(Air *air, int low, int high)
{
    if (low >= high) {
        return;
    }
    if (air->gap_count == air->gap_capacity) {
        RESERVE(air->gaps, air->gap_capacity, air->gap_count + 1);
    }
    bool is_open = high == air->high.v || low == 0;
    air->gaps[air->gap_count] = (Gap){.low = low, .high = high, .is_air = is_open};
    air->gap_count++;
}

static KnownRoom *known_word(Air *air, Cell cell)
{
    const uint64_t key = occupancy_key(cell);
    BlockIndex *index = &air->known_words;
    if (air->last_known < index->count && index->keys[air->last_known] == key) {
        return &air->known[air->last_known];
    }
    air->last_known = block_index_find(index, key);
    if (air->last_known == ID_MAP_ABSENT) {
        air->last_known = block_index_add(index, key);
        RESERVE(air->known, air->known_capacity, index->count);
        air->known[air->last_known].cells = 0;
    }
    return &air->known[air->last_known];
}

static float obstacle_room(Air *air, const Solids *solids, Cell cell, Vec3 centre)
{
    const unsigned k = (unsigned)cell.v % WORD_CELLS;
    KnownRoom *known =
        solids_are_still_in(solids, box_grown((Box){centre, centre}, LONGEST_MARCH_STEP))
            ? known_word(air, cell)
            : NULL;
    if (known && known->cells >> k & 1) {
        return known->distance[k];
    }
    float bound = solids_obstacle_bound(solids, centre, LONGEST_MARCH_STEP);
    float distance =
        fabsf(bound) > 1 ? bound : solids_touch(solids, centre, OBSTACLE_MARGIN + 0.01F).distance;
    if (known) {
        known->cells |= 1U << k;
        known->distance[k] = distance;
    }
    return distance;
}

/* How far a cell's centre is from counting as solid, or as open if negative, or less than that. */
static float clearance_at(Air *air, const Solids *solids, Cell column, int v)
{
    Vec3 centre = occupancy_position(air->grid, (float)column.u + 0.5F, (float)column.w + 0.5F,
                                     (float)v + 0.5F);
    float distance = obstacle_room(air, solids, (Cell){column.u, column.w, v}, centre) -
                     (OBSTACLE_MARGIN - WALL_MARGIN);
    size_t count = 0;
    for (const uint32_t *walls = solids_walls(solids, &count); count-- > 0;) {
        distance = float_min(solids_distance(solids, walls[count], centre, 0, NULL), distance);
    }
    return float_clamp(distance, -LONGEST_MARCH_STEP, LONGEST_MARCH_STEP) - WALL_MARGIN;
}

/* Adds the parts of an empty run of cells that are clear of the solids. Beyond the heights of their
 * shapes, the run goes on as it was there. */
static void add_gaps(Air *air, const Solids *solids, Cell column, int low, int high)
{
    int from = low == 0 ? high - MOST_MARCHED_CELLS : low;
    int to = high == 2 * CELL_BIAS ? low + MOST_MARCHED_CELLS : high;
    low = greater(low, air->low.v);
    high = lesser(high, air->high.v);
    from = lesser(greater(greater(from, low), air->shapes_low), high - 1);
    to = greater(lesser(lesser(to, high), air->shapes_high), from + 1);
    for (int v = from; solids && low < high && v < to;) {
        float clear = clearance_at(air, solids, column, v);
        int next = v + greater(1, (int)fabsf(clear));
        if (clear < 0) {
            push_gap(air, low, v == from ? low : v);
            low = next < to ? next : high;
        }
        v = next;
    }
    push_gap(air, low, high);
}

/* Adds the gaps of the column whose words start at `word`, and returns the next column's word. */
static size_t add_column(Air *air, const Solids *solids, size_t word)
{
    uint64_t key = air->words.keys[word] >> COLUMN_SHIFT;
    Cell column = occupancy_cell_of_key(air->words.keys[word]);
    bool has_gaps = is_in_tank(air, column);
    air->column_keys[air->column_count] = key;
    air->column_gaps[air->column_count++] = (uint32_t)air->gap_count;
    int low = 0;
    for (; word < air->words.count && air->words.keys[word] >> COLUMN_SHIFT == key; word++) {
        int base = occupancy_cell_of_key(air->words.keys[word]).v;
        uint64_t cells = air->cells[word];
        air->liquid_cells += (float)__builtin_popcountll(cells);
        while (cells != 0 && has_gaps) {
            int start = __builtin_ctzll(cells), length = __builtin_ctzll(~(cells >> start));
            add_gaps(air, solids, column, low, base + start);
            low = base + start + length;
            cells &= ~(uint64_t)0 << (start + length);
        }
    }
    if (has_gaps && low == 0 && solids) {
        /* A rim column is searched for solids around the height of its word. */
        add_gaps(air, solids, column, 0, column.v);
        low = column.v;
    }
    if (has_gaps) {
        add_gaps(air, solids, column, low, 2 * CELL_BIAS);
    }
    return word;
}

static void join_columns(Air *air, uint32_t column, uint32_t other)
{
    const Gap *gaps = air->gaps;
    uint32_t a = air->column_gaps[column], b = air->column_gaps[other];
    while (a < air->column_gaps[column + 1] && b < air->column_gaps[other + 1]) {
        if (gaps[a].low < gaps[b].high && gaps[b].low < gaps[a].high) {
            disjoint_sets_absorb(air->groups, a, b);
        }
        if (gaps[a].high < gaps[b].high) {
            a++;
        } else {
            b++;
        }
    }
}

/* Lists the columns beside each, and opens the gaps of one that is beside no column. */
static void find_sides(void *context, size_t begin, size_t end)
{
    static const int sides[SIDES][2] = {{-1, 0}, {0, -1}, {1, 0}, {0, 1}};
    const Air *air = context;
    for (size_t column = begin; column < end; column++) {
        Cell cell = occupancy_cell_of_key(air->column_keys[column] << COLUMN_SHIFT);
        for (size_t side = 0; side < SIDES; side++) {
            Cell beside = {cell.u + sides[side][0], cell.w + sides[side][1], 0};
            uint32_t other = air->sides[SIDES * column + side] = column_of(air, beside);
            bool is_open = other == ID_MAP_ABSENT && is_in_tank(air, beside);
            for (uint32_t g = air->column_gaps[column]; is_open && g < air->column_gaps[column + 1];
                 g++) {
                air->gaps[g].is_air = true;
                air->gaps[g].volume = EMPTY_COLUMN_WORTH;
            }
        }
    }
}

static void join_sides(Air *air)
{
    RESERVE(air->groups, air->group_capacity, air->gap_count);
    disjoint_sets_reset(air->groups, air->gap_count);
    RESERVE(air->sides, air->side_capacity, SIDES * air->column_count);
    parallel_for(air->column_count, GRAIN, find_sides, air);
    for (size_t k = 0; k < SIDES * air->column_count; k++) {
        if (air->sides[k] < k / SIDES) {
            join_columns(air, (uint32_t)(k / SIDES), air->sides[k]);
        }
    }
}

static Gap *gap_at(const Air *air, Vec3 position)
{
    Cell cell = occupancy_cell_at(air->grid, position);
    uint32_t column = column_of(air, cell);
    if (column == ID_MAP_ABSENT) {
        return NULL;
    }
    for (uint32_t g = air->column_gaps[column]; g < air->column_gaps[column + 1]; g++) {
        if (cell.v >= air->gaps[g].low && cell.v < air->gaps[g].high) {
            return &air->gaps[g];
        }
    }
    return NULL;
}

bool air_is_void(const Air *air, Vec3 position)
{
    const Gap *gap = air->void_cells > 0 ? gap_at(air, position) : NULL;
    return gap && gap->is_void;
}

bool air_faces_void(const Air *air, Vec3 position, Vec3 outward)
{
    for (int probe = 0; probe < VOID_PROBES && air->void_cells > 0; probe++) {
        const Gap *gap =
            gap_at(air, vec3_step(position, outward, AIR_PROBE_LIFT + PROBE_STEP * (float)probe));
        if (gap) {
            return gap->is_void;
        }
    }
    return false;
}

bool air_is_lasting(const Air *air, Vec3 position)
{
    const Gap *gap = gap_at(air, position);
    return gap ? gap->is_air && !gap->is_remnant
               : air_bits(air, occupancy_cell_at(air->grid, position)) & 1;
}

typedef struct {
    const Air *air;
    const AirRules *rules;
} Probing;

static void open_pockets(void *context, size_t begin, size_t end)
{
    const Probing *job = context;
    for (size_t i = begin; i < end; i++) {
        Gap *gap = gap_at(job->air, job->rules->pockets->positions[i]);
        if (gap && !__atomic_load_n(&gap->is_probed, __ATOMIC_RELAXED) &&
            !__atomic_exchange_n(&gap->is_probed, true, __ATOMIC_RELAXED)) {
            gap->is_air |= !job->rules->judges_by_size;
        }
    }
}

/* Leaves each group's sums in its root. */
static void sum_groups(Air *air)
{
    Gap *gaps = air->gaps;
    for (uint32_t g = 0; g < air->gap_count; g++) {
        Gap *group = &gaps[air->groups[g] = disjoint_sets_root(air->groups, g)];
        float extra = group == &gaps[g] ? 0 : gaps[g].volume;
        group->is_air |= gaps[g].is_air;
        group->is_probed |= gaps[g].is_probed;
        group->volume += extra + (float)(gaps[g].high - gaps[g].low);
        group->floors += gaps[g].low > air->low.v;
    }
}

/* A splash may coat the whole ceiling. The air is then known by lying on liquid, which a hollow
 * core does only where the liquid is in flight, under as much air again. */
static void open_sealed_air(Air *air)
{
    Gap *gaps = air->gaps, *most = gaps;
    uint32_t open_floors = 0;
    for (uint32_t g = 0; g < air->gap_count; g++) {
        open_floors += gaps[g].is_air ? gaps[g].floors : 0;
        most = gaps[g].floors > most->floors ? &gaps[g] : most;
    }
    if (air->gap_count > 0 && most->floors > SEALED_FLOORS_RATIO * open_floors &&
        most->volume >= LEAST_VOID) {
        most->is_air = true;
    }
}

/* A pocket that has a surface keeps it as it shrinks. */
static void open_pockets_by_size(Air *air)
{
    for (Gap *gap = air->gaps; gap < air->gaps + air->gap_count; gap++) {
        gap->is_remnant = !gap->is_air && gap->is_probed && gap->volume < LEAST_VOID;
        gap->is_air |= (gap->volume >= LEAST_VOID || gap->is_probed) &&
                       gap->volume <= LARGEST_POCKET * air->liquid_cells;
    }
}

static void judge_groups(Air *air, const AirRules *rules)
{
    Gap *gaps = air->gaps;
    sum_groups(air);
    open_sealed_air(air);
    for (uint32_t g = 0; g < air->gap_count && rules->has_underside; g++) {
        Gap *group = &gaps[air->groups[g]];
        group->is_air |= gaps[g].low == air->low.v && group->volume >= LEAST_VOID;
    }
    if (rules->judges_by_size && !rules->is_hollow) {
        open_pockets_by_size(air);
    }
    /* Behind a hollow liquid that lies on the ceiling, the core reaches the top too. */
    float least_open = 0;
    for (uint32_t g = 0; g < air->gap_count && rules->is_hollow && rules->tank; g++) {
        least_open =
            float_max(least_open, gaps[g].is_air ? LEAST_HOLLOW_SHARE * gaps[g].volume : 0);
    }
    air->void_cells = 0;
    for (uint32_t g = 0; g < air->gap_count; g++) {
        const Gap *group = &gaps[air->groups[g]];
        gaps[g].is_air = group->is_air && group->volume >= least_open;
        gaps[g].is_remnant = group->is_remnant;
        gaps[g].is_void = !gaps[g].is_air && group->volume >= LEAST_VOID;
        air->void_cells += gaps[g].is_void ? (float)(gaps[g].high - gaps[g].low) : 0;
    }
}

void air_find(Air *air, const Occupancy *grid, const AirRules *rules)
{
    air->grid = grid;
    set_limits(air, rules->tank);
    if (rules->solids) {
        Box shapes = box_grown(solids_shape_bounds(rules->solids), 2);
        int a = occupancy_cell_at(grid, shapes.min).v, b = occupancy_cell_at(grid, shapes.max).v;
        air->shapes_low = lesser(a, b);
        air->shapes_high = greater(a, b) + 1;
    }
    sort_words(air);
    if (air->known_words.count == 0 || air->known_words.count > MOST_KNOWN * air->words.count) {
        block_index_clear(&air->known_words);
    }
    RESERVE(air->cells, air->cell_capacity, air->words.count);
    parallel_for(air->words.count, 2 * (size_t)GRAIN, gather_cells, air);
    RESERVE(air->column_keys, air->column_capacity, air->words.count);
    RESERVE(air->column_gaps, air->column_gap_capacity, air->words.count + 1);
    air->column_count = air->gap_count = 0;
    air->liquid_cells = 0;
    for (size_t word = 0; word < air->words.count;) {
        word = add_column(air, rules->solids, word);
    }
    air->column_gaps[air->column_count] = (uint32_t)air->gap_count;
    id_map_build(&air->columns, air->column_keys, air->column_count);
    join_sides(air);
    if (rules->pockets && !rules->is_hollow) {
        parallel_for(rules->pockets->count, GRAIN, open_pockets, &(Probing){air, rules});
    }
    judge_groups(air, rules);
}

void air_free(Air *air)
{
    radix_sort_free(&air->words);
    id_map_free(&air->columns);
    block_index_free(&air->known_words);
    free(air->known);
    free(air->slots);
    free(air->cells);
    free(air->sides);
    free(air->column_keys);
    free(air->column_gaps);
    free(air->gaps);
    free(air->groups);
    *air = (Air){0};
}

/* The bits from `low` up to `high`, of those from 0 to 63. */
static uint64_t bits_between(int low, int high)
{
    if (low >= 64 || high <= 0) {
        return 0;
    }
    return ~(uint64_t)0 << greater(low, 0) & ~(uint64_t)0 >> (64 - lesser(high, 64));
}

uint64_t air_bits(const Air *air, Cell cell)
{
    uint32_t column = column_of(air, cell);
    if (column == ID_MAP_ABSENT) {
        return is_in_tank(air, cell) ? bits_between(air->low.v - cell.v, air->high.v - cell.v) : 0;
    }
    uint64_t bits = 0;
    for (uint32_t g = air->column_gaps[column]; g < air->column_gaps[column + 1]; g++) {
        if (air->gaps[g].is_air) {
            bits |= bits_between(air->gaps[g].low - cell.v, air->gaps[g].high - cell.v);
        }
    }
    return bits;
}

bool air_is_near(const Air *air, Vec3 position, int reach)
{
    Cell cell = occupancy_cell_at(air->grid, position);
    uint64_t window = bits_between(0, 2 * reach + 1);
    cell.v -= reach;
    if (air_bits(air, cell) & window) {
        return true;
    }
    for (int u = cell.u - reach; u <= cell.u + reach; u++) {
        for (int w = cell.w - reach; w <= cell.w + reach; w++) {
            if (air_bits(air, (Cell){u, w, cell.v}) & window) {
                return true;
            }
        }
    }
    return false;
}
