#include "whitewater/liquid_grid.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/liquid_grid_kernels.h"

enum {
    GRAIN = 16
};

typedef struct {
    LiquidGrid *grid;
    const Motion *motion;
    const Solids *solids;
    size_t first; /* of the sums or the blocks that are being made */
} Job;

void liquid_grid_init(LiquidGrid *grid)
{
    *grid = (LiquidGrid){0};
    surface_particles_init(&grid->near_air);
}

void liquid_grid_free(LiquidGrid *grid)
{
    bins_free(&grid->bins);
    free(grid->slots);
    free(grid->is_wanted);
    free(grid->summed.items);
    columns_free(grid->position, 3);
    air_stacks_free(&grid->stacks);
    block_index_free(&grid->known.index);
    free(grid->known.items);
    free(grid->blocks);
    free(grid->sums);
    surface_particles_free(&grid->near_air);
}

static void sum_particles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t b = begin; b < end; b++) {
        KERNELS_PICK(liquid_grid_kernels)->sum(job->grid, job->motion, job->first + b);
    }
}

static void add_solid(const Solids *solids, size_t solid, const Bin *bin, BlockSolids *block)
{
    Plane plane;
    bool is_wall = solids_plane(solids, solid, &plane);
    if (is_wall && plane_distance(plane, grid_node_position(bin, GRID_NODES / 2)) >=
                       GRID_SOLID_REACH + 0.87F * (float)BIN_CELLS) {
        return;
    }
    bool is_obstacle = !is_wall || solids_moves(solids, solid);
    for (int k = 0; k < GRID_NODES; k++) {
        float distance =
            solids_distance(solids, solid, grid_node_position(bin, k), GRID_SOLID_REACH, NULL);
        block->distance[k] =
            float_min(distance, block->is_near ? block->distance[k] : GRID_SOLID_REACH);
        if (is_obstacle) {
            block->clearance[k] =
                float_min(distance, block->has_obstacle ? block->clearance[k] : GRID_SOLID_REACH);
        }
        block->open[k] = smoothstep(distance, -GRID_SOLID_REACH, GRID_SOLID_REACH) *
                         (block->is_near ? block->open[k] : 1);
    }
    block->is_near = true;
    block->has_obstacle |= is_obstacle;
}

/* Lists the solids that may be near a block, and returns whether any of them moves. */
static bool list_solids(const Solids *solids, const Bin *bin, IndexList *near)
{
    size_t wall_count = 0;
    const uint32_t *walls = solids_walls(solids, &wall_count);
    RESERVE(near->items, near->capacity, solids ? solids_count(solids) : 0);
    for (near->count = 0; near->count < wall_count; near->count++) {
        near->items[near->count] = walls[near->count];
    }
    Vec3 middle = grid_node_position(bin, GRID_NODES / 2);
    SolidWalk walk;
    solids_walk_start(&walk, solids,
                      box_grown((Box){middle, middle}, GRID_SOLID_REACH + 0.5F * (float)BIN_CELLS));
    while (solids_walk_next(&walk)) {
        near->items[near->count++] = walk.which;
    }
    bool moves = false;
    for (size_t k = 0; k < near->count; k++) {
        moves |= solids_moves(solids, near->items[k]);
    }
    return moves;
}

static void find_solids(const Job *job, size_t b, IndexList *near)
{
    const LiquidGrid *grid = job->grid;
    BlockSolids *block = &grid->blocks[b].solids;
    block->is_near = block->has_obstacle = false;
    block->has_mover = list_solids(job->solids, grid_bin(grid, b), near);
    uint32_t known =
        block_index_find(&grid->known.index, grid->bins.index.keys[grid->blocks[b].bin]);
    if (known != ID_MAP_ABSENT && !block->has_mover) {
        *block = grid->known.items[known];
        return;
    }
    for (size_t k = 0; k < near->count; k++) {
        add_solid(job->solids, near->items[k], grid_bin(grid, b), block);
    }
}

static void remember_solids(LiquidGrid *grid)
{
    KnownSolids *known = &grid->known;
    block_index_clear(&known->index);
    for (size_t b = 0; b < grid->block_count; b++) {
        const GridBlock *block = &grid->blocks[b];
        if (block->solids.is_near && !block->solids.has_mover) {
            uint32_t slot = block_index_add(&known->index, grid->bins.index.keys[block->bin]);
            RESERVE(known->items, known->capacity, known->index.count);
            known->items[slot] = block->solids;
        }
    }
}

static void build_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    IndexList near = {0};
    for (size_t b = job->first + begin; b < job->first + end; b++) {
        find_solids(job, b, &near);
        KERNELS_PICK(liquid_grid_kernels)->smooth(job->grid, b);
    }
    free(near.items);
}

/* Whether this bin or one beside it may have an obstacle. Ploughing looks that far. */
static bool is_by_obstacle(const Solids *solids, const Bin *bin)
{
    const float reach = GRID_SOLID_REACH + 1.5F * (float)BIN_CELLS, diagonal = 1.74F;
    const Vec3 middle = grid_node_position(bin, GRID_NODES / 2);
    size_t wall_count = 0;
    const uint32_t *walls = solids_walls(solids, &wall_count);
    for (size_t k = 0; k < wall_count; k++) {
        Plane plane;
        if (solids_moves(solids, walls[k]) && solids_plane(solids, walls[k], &plane) &&
            plane_distance(plane, middle) < diagonal * reach) {
            return true;
        }
    }
    SolidWalk walk;
    solids_walk_start(&walk, solids, box_grown((Box){middle, middle}, reach));
    return solids_walk_next(&walk);
}

static void want_shallow(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const LiquidGrid *grid = job->grid;
    for (size_t b = begin; b < end; b++) {
        grid->slots[b] = (GridSlots){ID_MAP_ABSENT, ID_MAP_ABSENT};
        atomic_init(&grid->is_wanted[b], air_stacks_is_near(&grid->stacks, b) ||
                                             is_by_obstacle(job->solids, &grid->bins.items[b]));
    }
}

static void want_sums_around(LiquidGrid *grid, const Bin *bin)
{
    const int *at = bin->at;
    for (int k = 0; k < 27 && grid->summed.count < grid->bins.occupied; k++) {
        uint32_t other =
            bins_find(&grid->bins, at[0] + k % 3 - 1, at[1] + k / 3 % 3 - 1, at[2] + k / 9 - 1);
        if (other < grid->bins.occupied && grid->slots[other].sums == ID_MAP_ABSENT) {
            grid->slots[other].sums = (uint32_t)grid->summed.count;
            grid->summed.items[grid->summed.count++] = other;
        }
    }
}

void liquid_grid_extend(LiquidGrid *grid, const Motion *motion, const Solids *solids)
{
    const size_t first_block = grid->block_count, first_sum = grid->summed.count;
    for (uint32_t b = 0; b < grid->bins.index.count; b++) {
        if (grid->is_wanted[b] && grid->slots[b].block == ID_MAP_ABSENT) {
            grid->slots[b].block = (uint32_t)grid->block_count++;
            want_sums_around(grid, &grid->bins.items[b]);
        }
    }
    RESERVE(grid->blocks, grid->capacity, grid->block_count);
    for (uint32_t b = 0; b < grid->bins.index.count; b++) {
        if (grid->slots[b].block != ID_MAP_ABSENT) {
            grid->blocks[grid->slots[b].block].bin = b;
        }
    }
    const size_t new_sums = grid->summed.count - first_sum;
    bins_list(&grid->bins, grid->summed.items + first_sum, new_sums);
    RESERVE(grid->sums, grid->sum_capacity, grid->summed.count);
    columns_reserve(grid->position, 3, &grid->position_capacity, grid->bins.row_count);
    parallel_for(new_sums, GRAIN, sum_particles, &(Job){grid, motion, solids, first_sum});
    parallel_for(grid->block_count - first_block, GRAIN, build_blocks,
                 &(Job){grid, motion, solids, first_block});
}

void liquid_grid_build(LiquidGrid *grid, const Motion *motion, const Solids *solids)
{
    /* A pocket that is kept only for its past is liquid here, since this has none. */
    surface_particles_find_air(&grid->near_air, motion->frame, motion->input, solids, NULL);
    /* The air has no more use for its rows' cells. */
    bins_build(&grid->bins, motion->frame, &motion->input->space, grid->near_air.grid.cell_of_row);
    air_stacks_build(&grid->stacks, &grid->near_air.air, &grid->bins);
    const size_t count = grid->bins.index.count;
    RESERVE(grid->slots, grid->slot_capacity, count);
    RESERVE(grid->is_wanted, grid->wanted_capacity, count);
    RESERVE(grid->summed.items, grid->summed.capacity, grid->bins.occupied);
    parallel_for(count, (size_t)GRAIN * GRAIN, want_shallow, &(Job){grid, motion, solids, 0});
    grid->block_count = grid->summed.count = 0;
    liquid_grid_extend(grid, motion, solids);
    grid->shallow_count = grid->block_count;
    grid->shallow_sum_count = grid->summed.count;
}

void liquid_grid_rest(LiquidGrid *grid)
{
    remember_solids(grid);
    free(grid->blocks);
    grid->blocks = NULL;
    grid->capacity = grid->block_count = grid->shallow_count = 0;
    Occupancy spare = {0};
    occupancy_pass_rows(&grid->near_air.grid, &spare);
    occupancy_free(&spare);
    free(grid->bins.rows);
    free(grid->sums);
    columns_free(grid->position, 3);
    grid->bins.rows = grid->bins.bin_of_row = NULL;
    grid->sums = NULL;
    grid->bins.row_capacity = grid->sum_capacity = grid->position_capacity = 0;
}
