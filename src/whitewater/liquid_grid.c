#include "whitewater/liquid_grid.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 16,
    WIDE_SIDE = GRID_SIDE + 2, /* with the corners that smoothing reads */
    WIDE_NODES = WIDE_SIDE * WIDE_SIDE * WIDE_SIDE
};

/* A corner with this many particles' weight is full. A cell has eight, but solvers thin them out.
 */
static const float full_mass = 6;
/* Keeps the fill steady in a corner of the tank. */
static const float least_open = 0.2F;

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
    const Bins *bins = &job->grid->bins;
    for (size_t b = begin; b < end; b++) {
        BlockSums *sums = memset(&job->grid->sums[b], 0, sizeof *sums);
        const Bin *bin = &bins->items[b];
        for (const uint32_t *row = bins->rows + bin->first;
             row < bins->rows + bin->first + bin->count; row++) {
            Mover mover = job->motion->items[*row];
            Vec3 at = vec3_sub(mover.position, bin_corner(bin)), v = mover.velocity;
            int x = bin_cell(mover.position.x) % BIN_CELLS,
                y = bin_cell(mover.position.y) % BIN_CELLS,
                z = bin_cell(mover.position.z) % BIN_CELLS;
            at = vec3_sub(at, (Vec3){(float)x, (float)y, (float)z});
            Quad moving = isnan(v.x) ? (Quad){0} : (Quad){v.x, v.y, v.z, 1};
#pragma GCC unroll 8
            for (int k = 0; k < 8; k++) {
                float weight = (k & 1 ? at.x : 1 - at.x) * (k & 2 ? at.y : 1 - at.y) *
                               (k & 4 ? at.z : 1 - at.z);
                int node = grid_node(x + (k & 1), y + (k >> 1 & 1), z + (k >> 2));
                sums->momentum[node] += moving * weight;
                sums->mass[node] += weight;
            }
        }
    }
}

typedef struct {
    Quad momentum[WIDE_NODES];
    float fill[WIDE_NODES];
} WideSums;

static int wide_node(int x, int y, int z)
{
    return x + 1 + WIDE_SIDE * (y + 1 + WIDE_SIDE * (z + 1));
}

/* Adds the sums of the block that lies `by` blocks away, where they fall on the wide corners. */
static void add_sums(WideSums *wide, const BlockSums *sums, const int by[3])
{
    int from[3], to[3];
    for (int axis = 0; axis < 3; axis++) {
        from[axis] = by[axis] < 0 ? BIN_CELLS - 1 : 0;
        to[axis] = by[axis] > 0 ? 2 : GRID_SIDE;
    }
    int shift =
        wide_node(by[0] * BIN_CELLS, by[1] * BIN_CELLS, by[2] * BIN_CELLS) - wide_node(0, 0, 0);
    for (int z = from[2]; z < to[2]; z++) {
        for (int y = from[1]; y < to[1]; y++) {
            for (int x = from[0]; x < to[0]; x++) {
                wide->momentum[wide_node(x, y, z) + shift] += sums->momentum[grid_node(x, y, z)];
                wide->fill[wide_node(x, y, z) + shift] += sums->mass[grid_node(x, y, z)];
            }
        }
    }
}

static void gather_sums(const LiquidGrid *grid, const Bin *bin, WideSums *wide)
{
    memset(wide, 0, sizeof *wide);
    for (int k = 0; k < 27; k++) {
        const int by[3] = {k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1};
        uint32_t other =
            bins_find(&grid->bins, bin->at[0] + by[0], bin->at[1] + by[1], bin->at[2] + by[2]);
        if (other < grid->bins.occupied) {
            add_sums(wide, &grid->sums[other], by);
        }
    }
    const Air *air = &grid->near_air.air;
    for (int k = 0; k < WIDE_NODES; k++) {
        wide->fill[k] = float_min(wide->fill[k] * (1 / full_mass), 1);
    }
    for (int k = 0; k < WIDE_NODES && air->void_cells > 0; k++) {
        int x = k % WIDE_SIDE - 1, y = k / WIDE_SIDE % WIDE_SIDE - 1,
            z = k / (WIDE_SIDE * WIDE_SIDE) - 1;
        Vec3 position = vec3_add(bin_corner(bin), (Vec3){(float)x, (float)y, (float)z});
        wide->fill[k] = wide->fill[k] < 1 && air_is_void(air, position) ? 1 : wide->fill[k];
    }
}

/* By 1/4, 1/2 and 1/4 along each axis. The outermost corners are left with no meaning. */
static void smooth(const WideSums *from, WideSums *to)
{
    WideSums between;
    for (int step = 1, margin = 1; step < WIDE_NODES; step *= WIDE_SIDE, margin += step) {
        WideSums *into = step == WIDE_SIDE ? &between : to;
#pragma omp simd
        for (int k = margin; k < WIDE_NODES - margin; k++) {
            into->fill[k] =
                0.25F * (from->fill[k - step] + from->fill[k + step]) + 0.5F * from->fill[k];
        }
        for (int k = margin; k < WIDE_NODES - margin; k++) {
            into->momentum[k] = 0.25F * (from->momentum[k - step] + from->momentum[k + step]) +
                                0.5F * from->momentum[k];
        }
        from = into;
    }
}

static void measure_solids(const Solids *solids, const Bin *bin, BlockSolids *block)
{
    const float around = GRID_SOLID_REACH + 0.87F * BIN_CELLS;
    block->is_near = false;
    for (size_t solid = 0; solids && solid < solids_count(solids); solid++) {
        if (solids_distance(solids, solid, grid_node_position(bin, GRID_NODES / 2), around, NULL) >=
            around) {
            continue;
        }
        for (int k = 0; k < GRID_NODES; k++) {
            float distance =
                solids_distance(solids, solid, grid_node_position(bin, k), GRID_SOLID_REACH, NULL);
            block->distance[k] =
                float_min(distance, block->is_near ? block->distance[k] : GRID_SOLID_REACH);
            block->open[k] = smoothstep(distance, -GRID_SOLID_REACH, GRID_SOLID_REACH) *
                             (block->is_near ? block->open[k] : 1);
        }
        block->is_near = true;
    }
}

static void find_solids(const Job *job, const Bin *bin, BlockSolids *block)
{
    uint32_t known = job->earlier
                         ? bins_find(&job->earlier->bins, bin->at[0], bin->at[1], bin->at[2])
                         : ID_MAP_ABSENT;
    if (known == ID_MAP_ABSENT) {
        measure_solids(job->solids, bin, block);
    } else if ((block->is_near = job->earlier->blocks[known].solids.is_near)) {
        *block = job->earlier->blocks[known].solids;
    }
}

static void build_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    WideSums sharp, smoothed;
    for (size_t b = begin; b < end; b++) {
        const Bin *bin = &job->grid->bins.items[b];
        GridBlock *block = &job->grid->blocks[b];
        gather_sums(job->grid, bin, &sharp);
        smooth(&sharp, &smoothed);
        find_solids(job, bin, &block->solids);
        float least = 1, most = 0;
        for (int k = 0; k < GRID_NODES; k++) {
            int wide =
                wide_node(k % GRID_SIDE, k / GRID_SIDE % GRID_SIDE, k / (GRID_SIDE * GRID_SIDE));
            float open = block->solids.is_near ? block->solids.open[k] : 1;
            float fill = float_min(smoothed.fill[wide] / float_max(open, least_open), 1);
            block->flow[k] = smoothed.momentum[wide] / float_max(smoothed.momentum[wide][3], 1e-9F);
            block->flow[k][3] = fill;
            block->bulge[k] = sharp.fill[wide] - fill;
            least = float_min(least, fill);
            most = float_max(most, fill);
        }
        block->has_surface = least < 0.9F && most > 0.1F;
    }
}

void liquid_grid_build(LiquidGrid *grid, const LiquidGrid *earlier, const Motion *motion,
                       const Particles *frame, const ParticleSettings *input, const Solids *solids)
{
    ParticleSettings by_size = *input;
    by_size.finds_pockets = true;
    surface_particles_select(&grid->near_air, frame, &by_size, solids, NULL);
    bins_build(&grid->bins, motion);
    RESERVE(grid->blocks, grid->capacity, grid->bins.count);
    RESERVE(grid->sums, grid->sum_capacity, grid->bins.occupied);
    Job job = {grid, earlier && earlier->bins.count > 0 ? earlier : NULL, motion, solids};
    for (size_t solid = 0; solids && solid < solids_count(solids); solid++) {
        job.earlier = solids_moves(solids, solid) ? NULL : job.earlier;
    }
    parallel_for(grid->bins.occupied, GRAIN, sum_particles, &job);
    parallel_for(grid->bins.count, GRAIN, build_blocks, &job);
}
