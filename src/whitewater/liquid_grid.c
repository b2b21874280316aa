#include "whitewater/liquid_grid.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/liquid_grid_kernels.h"

enum {
    GRAIN = 16
};

typedef struct {
    LiquidGrid *grid;
    const LiquidGrid *earlier; /* NULL if the solids may have moved */
    const Motion *motion;
    const Solids *solids;
} Job;

void liquid_grid_init(LiquidGrid *grid)
{
    *grid = (LiquidGrid){0};
    surface_particles_init(&grid->near_air);
}

void liquid_grid_free(LiquidGrid *grid)
{
    bins_free(&grid->bins);
    free(grid->blocks);
    free(grid->sums);
    surface_particles_free(&grid->near_air);
}

static void sum_particles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t b = begin; b < end; b++) {
        KERNELS_PICK(liquid_grid_kernels)->sum(job->grid, job->motion, b);
    }
}

static void measure_solids(const Solids *solids, const Bin *bin, BlockSolids *block)
{
    const float around = GRID_SOLID_REACH + 0.87F * BIN_CELLS;
    block->is_near = block->has_obstacle = false;
    for (size_t solid = 0; solids && solid < solids_count(solids); solid++) {
        if (solids_distance(solids, solid, grid_node_position(bin, GRID_NODES / 2), around, NULL) >=
            around) {
            continue;
        }
        bool is_obstacle = !grid_is_wall(solids, solid, &(Vec3){0}, &(float){0});
        for (int k = 0; k < GRID_NODES; k++) {
            float distance =
                solids_distance(solids, solid, grid_node_position(bin, k), GRID_SOLID_REACH, NULL);
            block->distance[k] =
                float_min(distance, block->is_near ? block->distance[k] : GRID_SOLID_REACH);
            if (is_obstacle) {
                block->clearance[k] = float_min(distance, block->has_obstacle ? block->clearance[k]
                                                                              : GRID_SOLID_REACH);
            }
            block->open[k] = smoothstep(distance, -GRID_SOLID_REACH, GRID_SOLID_REACH) *
                             (block->is_near ? block->open[k] : 1);
        }
        block->is_near = true;
        block->has_obstacle |= is_obstacle;
    }
}

static void find_solids(const Job *job, const Bin *bin, BlockSolids *block)
{
    uint32_t known = job->earlier
                         ? bins_find(&job->earlier->bins, bin->at[0], bin->at[1], bin->at[2])
                         : ID_MAP_ABSENT;
    if (known == ID_MAP_ABSENT) {
        measure_solids(job->solids, bin, block);
    } else if (job->earlier->blocks[known].solids.is_near) {
        *block = job->earlier->blocks[known].solids;
    } else {
        block->is_near = block->has_obstacle = false;
    }
}

static void build_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t b = begin; b < end; b++) {
        find_solids(job, &job->grid->bins.items[b], &job->grid->blocks[b].solids);
        KERNELS_PICK(liquid_grid_kernels)->smooth(job->grid, b);
    }
}

void liquid_grid_build(LiquidGrid *grid, const LiquidGrid *earlier, const Motion *motion,
                       const Particles *frame, const ParticleSettings *input, const Solids *solids)
{
    /* Whether a closed pocket has a surface can depend on its past. Here it is always liquid. */
    ParticleSettings closed = *input;
    closed.finds_pockets = false;
    surface_particles_find_air(&grid->near_air, frame, &closed, solids, NULL);
    bins_build(&grid->bins, motion);
    RESERVE(grid->blocks, grid->capacity, grid->bins.index.count);
    RESERVE(grid->sums, grid->sum_capacity, grid->bins.occupied);
    Job job = {grid, earlier && earlier->bins.index.count > 0 ? earlier : NULL, motion, solids};
    for (size_t solid = 0; solids && solid < solids_count(solids); solid++) {
        job.earlier = solids_moves(solids, solid) ? NULL : job.earlier;
    }
    parallel_for(grid->bins.occupied, GRAIN, sum_particles, &job);
    parallel_for(grid->bins.index.count, GRAIN, build_blocks, &job);
}
