#include "liquid/occupancy_kernels.h"

#include "simd/lanes.h"

/* Biased cell numbers along one axis, before they are rounded down. */
static void find_cells(const float *world, double origin, double scale, size_t count, float *cells)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        cells[i] = float_clamp((float)((world[i] - origin) * scale) + CELL_BIAS, 0, 2 * CELL_BIAS);
    }
}

static void find_words(const Particles *particles, const Space *space, GridAxes axes, size_t first,
                       size_t count, WordPlaces *places)
{
    const float *const world[3] = {particles->x + first, particles->y + first,
                                   particles->z + first};
    float us[OCCUPANCY_BATCH], ws[OCCUPANCY_BATCH], vs[OCCUPANCY_BATCH];
    find_cells(world[axes.u], space->origin[axes.u], 1 / space->cell_size, count, us);
    find_cells(world[axes.w], space->origin[axes.w], 1 / space->cell_size, count, ws);
    find_cells(world[axes.v], space->origin[axes.v], axes.sign / space->cell_size, count, vs);
    const unsigned low = CELL_BIAS - MOST_CELLS, span = 2 * MOST_CELLS;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const int u = (int)us[i], w = (int)ws[i], v = (int)vs[i];
        const int is_near =
            ((unsigned)u - low < span) & ((unsigned)w - low < span) & ((unsigned)v - low < span);
        places->key[i] = occupancy_key_of(u * is_near, w * is_near, v * is_near);
        places->bit[i] = (uint32_t)v % WORD_CELLS;
    }
}

const OccupancyKernels KERNEL_TABLE(occupancy_kernels) = {find_words};
