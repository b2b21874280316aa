#include "whitewater/liquid_grid_kernels.h"

#include <string.h>

#include "simd/lanes.h"

enum {
    WIDE_SIDE = GRID_SIDE + 2, /* with the corners that smoothing reads */
    WIDE_NODES = WIDE_SIDE * WIDE_SIDE * WIDE_SIDE
};

/* A corner with this many particles' weight is full. A cell has eight, but solvers thin them out.
 */
static const float FULL_MASS = 6;
/* Particles a cell. No loose particle (liquid/spray.h) has more at its nearest corner. */
static const float SPARSE_MASS = 2.5F;
/* Keeps the fill steady in a corner of the tank. */
static const float LEAST_OPEN = 0.2F;

/* The quads of the four corners of one side of a cell. */
typedef float Side __attribute__((vector_size(4 * sizeof(Quad))));

static void add_unknown(float *corners, Vec3 at)
{
    for (int k = 0; k < 8; k++) {
        corners[grid_corner(k)] +=
            (k & 1 ? at.x : 1 - at.x) * (k & 2 ? at.y : 1 - at.y) * (k & 4 ? at.z : 1 - at.z);
    }
}

enum {
    MOVER_BATCH = 128
};

/* Up to so many of a bin's particles, ready to be summed. */
typedef struct {
    float within[3][MOVER_BATCH], velocity[3][MOVER_BATCH];
    int cell[MOVER_BATCH];
} Movers;

/* motion_mover, for those that have stepped from their own row. It is left to do the others. */
static void find_velocities(const Motion *motion, const uint32_t *rows, size_t count,
                            float *const *position, Movers *movers)
{
    const bool are_known = motion->keeps_rows && rows[count - 1] < motion->last_count;
    float squares[MOVER_BATCH] = {0};
    columns_gather((float *[]){movers->velocity[0], movers->velocity[1], movers->velocity[2]}, 0,
                   (const float *const *)motion->last, are_known ? 3 : 0, rows, count);
    for (int axis = 0; axis < 3 && are_known; axis++) {
        const float *now = position[axis], fps = motion->fps;
#pragma omp simd
        for (size_t k = 0; k < count; k++) {
            float step = now[k] - movers->velocity[axis][k];
            squares[k] += step * step;
            movers->velocity[axis][k] = step * fps;
        }
    }
    for (size_t k = 0; k < count; k++) {
        if (!are_known || !(squares[k] < MOTION_LONGEST_STEP * MOTION_LONGEST_STEP)) {
            Vec3 velocity = motion_mover(motion, rows[k]).velocity;
            movers->velocity[0][k] = velocity.x;
            movers->velocity[1][k] = velocity.y;
            movers->velocity[2][k] = velocity.z;
        }
    }
}

/* Also sets the grid's positions, from `first` on. */
static void take_movers(const LiquidGrid *grid, const Motion *motion, Vec3 corner, size_t first,
                        size_t count, Movers *movers)
{
    const uint32_t *rows = grid->bins.rows + first;
    const float *const world[3] = {motion->frame->x, motion->frame->y, motion->frame->z};
    const float low[3] = {corner.x, corner.y, corner.z};
    const double scale = 1 / motion->input->space.cell_size;
    float *position[3];
    memset(movers->cell, 0, sizeof movers->cell);
    columns_gather(grid->position, first, world, 3, rows, count);
    for (int axis = 0, stride = 1; axis < 3; axis++, stride *= BIN_CELLS) {
        const double origin = motion->input->space.origin[axis];
        const float start = low[axis];
        float *to = position[axis] = grid->position[axis] + first;
#pragma omp simd
        for (size_t k = 0; k < count; k++) {
            to[k] = (float)((to[k] - origin) * scale);
        }
#pragma omp simd
        for (size_t k = 0; k < count; k++) {
            /* Rounding can put a particle on the block's far side. */
            int cell = (int)(to[k] - start);
            cell = cell < BIN_CELLS - 1 ? cell : BIN_CELLS - 1;
            movers->within[axis][k] = to[k] - start - (float)cell;
            movers->cell[k] += cell * stride;
        }
    }
    find_velocities(motion, rows, count, position, movers);
}

/* Each cell first sums for its own corners, which lie together. */
static void sum(const LiquidGrid *grid, const Motion *motion, size_t which)
{
    const Side past_x = {0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1},
               past_y = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    BlockSums *sums = memset(&grid->sums[which], 0, sizeof *sums);
    const Bin *bin = &grid->bins.items[grid->summed.items[which]];
    Side cells[BLOCK_CELLS][2] = {0};
    for (size_t done = 0; done < bin->count; done += MOVER_BATCH) {
        const size_t count = bin->count - done < MOVER_BATCH ? bin->count - done : MOVER_BATCH;
        Movers movers;
        take_movers(grid, motion, bin_corner(bin), bin->first + done, count, &movers);
        for (size_t k = 0; k < count; k++) {
            Vec3 at = {movers.within[0][k], movers.within[1][k], movers.within[2][k]},
                 v = {movers.velocity[0][k], movers.velocity[1][k], movers.velocity[2][k]};
            if (isnan(v.x)) {
                add_unknown(sums->unknown + grid_cell_node(movers.cell[k]), at);
                continue;
            }
            Side moving = {v.x, v.y, v.z, 1, v.x, v.y, v.z, 1, v.x, v.y, v.z, 1, v.x, v.y, v.z, 1};
            moving *=
                (1 - past_x + (2 * past_x - 1) * at.x) * (1 - past_y + (2 * past_y - 1) * at.y);
            cells[movers.cell[k]][0] += moving * (1 - at.z);
            cells[movers.cell[k]][1] += moving * at.z;
        }
    }
    for (int k = 0; k < 8; k++) {
#pragma GCC unroll 16
        for (int cell = 0; cell < BLOCK_CELLS; cell++) {
            Quad share;
            memcpy(&share, (const char *)cells[cell] + (size_t)k * sizeof share, sizeof share);
            sums->momentum[grid_cell_node(cell) + grid_corner(k)] += share;
        }
    }
}

typedef struct {
    Quad momentum[WIDE_NODES];
    float fill[WIDE_NODES];
} WideSums;

static inline int wide_node(int x, int y, int z)
{
    return x + 1 + WIDE_SIDE * (y + 1 + WIDE_SIDE * (z + 1));
}

/* Adds the sums of the block that lies `by` blocks away, where they fall on the wide corners. */
static inline void add_sums(WideSums *wide, const BlockSums *sums, int by_x, int by_y, int by_z)
{
    const int from_x = by_x < 0 ? BIN_CELLS - 1 : 0, to_x = by_x > 0 ? 2 : GRID_SIDE;
    int shift =
        wide_node(by_x * BIN_CELLS, by_y * BIN_CELLS, by_z * BIN_CELLS) - wide_node(0, 0, 0);
    for (int z = by_z < 0 ? BIN_CELLS - 1 : 0; z < (by_z > 0 ? 2 : GRID_SIDE); z++) {
        for (int y = by_y < 0 ? BIN_CELLS - 1 : 0; y < (by_y > 0 ? 2 : GRID_SIDE); y++) {
#pragma GCC unroll 5
            for (int x = from_x; x < to_x; x++) {
                wide->momentum[wide_node(x, y, z) + shift] += sums->momentum[grid_node(x, y, z)];
                wide->fill[wide_node(x, y, z) + shift] += sums->unknown[grid_node(x, y, z)];
            }
        }
    }
}

/* Returns whether any particle is near. */
static bool gather_sums(const LiquidGrid *grid, const Bin *bin, WideSums *wide)
{
    memset(wide, 0, sizeof *wide);
    for (int k = 0; k < 9; k++) {
        int y = k % 3 - 1, z = k / 3 - 1;
#pragma GCC unroll 3
        for (int x = -1; x <= 1; x++) {
            uint32_t other = bins_find(&grid->bins, bin->at[0] + x, bin->at[1] + y, bin->at[2] + z);
            if (other < grid->bins.occupied) {
                add_sums(wide, &grid->sums[grid->slots[other].sums], x, y, z);
            }
        }
    }
    const float *momentum = (const float *)wide->momentum;
    int has_mass = 0;
#pragma omp simd reduction(| : has_mass)
    for (size_t k = 0; k < WIDE_NODES; k++) {
        float mass = wide->fill[k] + momentum[4 * k + 3];
        wide->fill[k] = float_min(mass * (1 / FULL_MASS), 1);
        has_mass |= mass > 0;
    }
    return has_mass;
}

/* Gives 1 to the corners beside the open air, and 0 to the others. */
static void find_by_air(const LiquidGrid *grid, size_t bin, float *by_air)
{
    const int strides[3] = {1, WIDE_SIDE, WIDE_SIDE * WIDE_SIDE};
    const GridAxes axes = grid->near_air.grid.axes;
    const StackPlace place = grid->stacks.of_bin[bin];
    const AirStack *stack = &grid->stacks.items[place.stack];
    const int rise = axes.sign > 0 ? strides[axes.v] : -strides[axes.v];
    float *lowest = by_air + (axes.sign > 0 ? 0 : (WIDE_SIDE - 1) * strides[axes.v]);
    static const float VALUES[2] = {0, 1};
    for (int u = 0; u < WIDE_SIDE; u++) {
        const uint64_t *near = stack->columns[u], *far = stack->columns[u + 1];
        for (int w = 0; w < WIDE_SIDE; w++) {
            uint64_t cells = (near[w] | far[w] | near[w + 1] | far[w + 1]) >> place.shift;
            cells |= cells >> 1;
            float *column = lowest + u * strides[axes.u] + w * strides[axes.w];
#pragma GCC unroll 7
            for (ptrdiff_t v = 0; v < WIDE_SIDE; v++) {
                column[v * rise] = VALUES[cells >> v & 1];
            }
        }
    }
}

/* Solvers thin out their particles, and leave gaps. Only corners beside the open air may be less
 * than full, or foam would gather deep in the liquid. */
static void fill_submerged(const Air *air, const Bin *bin, const float *by_air, float *fill)
{
#pragma omp simd
    for (size_t k = 0; k < WIDE_NODES; k++) {
        fill[k] = ((by_air[k] == 0) & (fill[k] > 0)) ? 1 : fill[k];
    }
    /* With no particles, it is in a void or beyond a wall. */
    const Vec3 first = vec3_sub(bin_corner(bin), (Vec3){1, 1, 1});
    for (int k = 0; k < WIDE_NODES && air->void_cells > 0; k++) {
        int x = k % WIDE_SIDE, y = k / WIDE_SIDE % WIDE_SIDE, z = k / (WIDE_SIDE * WIDE_SIDE);
        if (by_air[k] + fill[k] == 0 &&
            air_is_void(air, vec3_add(first, (Vec3){(float)x, (float)y, (float)z}))) {
            fill[k] = 1;
        }
    }
}

static void leave_empty(GridBlock *block)
{
    memset(block->flow, 0, sizeof block->flow);
    memset(block->bulge, 0, sizeof block->bulge);
    memset(block->is_sparse, true, sizeof block->is_sparse);
    block->has_surface = false;
}

/* By 1/4, 1/2 and 1/4 along each axis, for `width` floats a corner. The outermost corners are left
 * with no meaning. */
static inline void blur(const float *from, float *to, int width)
{
    float between[4 * WIDE_NODES];
    for (int step = width, margin = width; step < width * WIDE_NODES;
         step *= WIDE_SIDE, margin += step) {
        float *into = step == width * WIDE_SIDE ? between : to;
#pragma omp simd
        for (int k = margin; k < width * WIDE_NODES - margin; k++) {
            into[k] = 0.25F * (from[k - step] + from[k + step]) + 0.5F * from[k];
        }
        from = into;
    }
}

static void smooth(const LiquidGrid *grid, size_t index)
{
    GridBlock *block = &grid->blocks[index];
    WideSums sharp, smoothed;
    float by_air[WIDE_NODES], near_air[WIDE_NODES];
    if (!gather_sums(grid, grid_bin(grid, index), &sharp) && grid->near_air.air.void_cells == 0) {
        leave_empty(block);
        return;
    }
    find_by_air(grid, block->bin, by_air);
    fill_submerged(&grid->near_air.air, grid_bin(grid, index), by_air, sharp.fill);
    blur(by_air, near_air, 1);
    blur(sharp.fill, smoothed.fill, 1);
    blur((const float *)sharp.momentum, (float *)smoothed.momentum, 4);
    float fills[GRID_NODES], airs[GRID_NODES];
    for (int row = 0; row < GRID_SIDE * GRID_SIDE; row++) {
        int own = row * GRID_SIDE, wide = wide_node(0, row % GRID_SIDE, row / GRID_SIDE);
        memcpy(block->flow + own, smoothed.momentum + wide, GRID_SIDE * sizeof(Quad));
        memcpy(fills + own, smoothed.fill + wide, GRID_SIDE * sizeof(float));
        memcpy(airs + own, near_air + wide, GRID_SIDE * sizeof(float));
        memcpy(block->bulge + own, sharp.fill + wide, GRID_SIDE * sizeof(float));
    }
    if (block->solids.is_near) {
#pragma omp simd
        for (size_t k = 0; k < GRID_NODES; k++) {
            float fill = float_min(fills[k] / float_max(block->solids.open[k], LEAST_OPEN), 1);
            fills[k] = ((airs[k] == 0) & (fill > 0)) ? 1 : fill;
        }
    }
    int has_air = 0, has_liquid = 0;
#pragma omp simd reduction(| : has_air, has_liquid)
    for (size_t k = 0; k < GRID_NODES; k++) {
        block->bulge[k] -= fills[k];
        has_air |= fills[k] < 0.9F;
        has_liquid |= fills[k] > 0.1F;
    }
    for (size_t k = 0; k < GRID_NODES; k++) {
        const float mass = block->flow[k][3];
        block->is_sparse[k] = mass < SPARSE_MASS;
        block->flow[k] *= 1 / float_max(mass, 1e-9F);
        block->flow[k][3] = fills[k];
    }
    block->has_surface = has_air && has_liquid;
}

static size_t gather(const LiquidGrid *grid, const Bin *bin, Vec3 centre, uint32_t *found,
                     size_t count)
{
    const Lanes3 place = lanes3_of(centre);
    float *const xyz[3] = {grid->position[0], grid->position[1], grid->position[2]};
    for (uint32_t i = bin->first, end = i + bin->count; i < end && count < NEIGHBOURHOOD_CROWD;
         i += LANES) {
        Lanes3 d = lanes3_sub(lanes3_load(xyz, i), place);
        Mask within = lanes_below(lanes3_dot(d, d), NEIGHBOURHOOD_REACH * NEIGHBOURHOOD_REACH);
        count += lanes_list_bits(found + count, i, mask_bits(within) & lanes_first_bits(end - i));
    }
    return count;
}

const LiquidGridKernels KERNEL_TABLE(liquid_grid_kernels) = {sum, smooth, gather};
