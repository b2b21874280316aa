#include "waves/stencil.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "search/ghosts.h"

void stencil_build(Stencil *stencil, Cloud *cloud, WavePass *pass)
{
    const WaveKernels *kernels = KERNELS_PICK(wave_kernels);
    neighbours_find(&stencil->neighbours, cloud, cloud, WAVE_REACH * pass->spacing, true);
    size_t total = 0, most = 0;
    RESERVE(stencil->starts, stencil->start_capacity, cloud->own_tiles);
    for (size_t t = 0; t < cloud->own_tiles; t++) {
        TileWork work = neighbours_of_tile(&stencil->neighbours, t);
        stencil->starts[t] = total;
        const size_t count = (size_t)(work.far - work.near);
        total += (count + 1) / 2 * TILE_POINTS;
        most = count > most ? count : most;
    }
    pass->weights = stencil->weights =
        memory_reserve_lines(stencil->weights, &stencil->weight_capacity, total * sizeof(uint32_t));
    pass->scratch_floats = 3 * (most + 1) * TILE_POINTS;
    pass->scratch = stencil->scratch =
        memory_reserve_lines(stencil->scratch, &stencil->scratch_capacity,
                             parallel_threads() * pass->scratch_floats * sizeof(float));
    pass->starts = stencil->starts;
    neighbours_run(&stencil->neighbours, kernels->weigh, pass);
    cloud_swap(cloud, WAVE_HEIGHT, WAVE_MIXED, 3);
    ghosts_copy_value(cloud, WAVE_WEIGHT);
    neighbours_run(&stencil->neighbours, kernels->stencil, pass);
}

void stencil_apply(const Stencil *stencil, Cloud *cloud, WavePass *pass, TileKernel *last)
{
    for (int term = pass->terms ? WAVE_TERMS - 2 : 0; term >= 0; term--) {
        pass->term = term;
        ghosts_copy_value(cloud, WAVE_FIELD);
        neighbours_run(&stencil->neighbours, term > 0 ? KERNELS_PICK(wave_kernels)->add_term : last,
                       pass);
        cloud_swap(cloud, WAVE_FIELD, WAVE_NEXT_FIELD, 1);
    }
}

void stencil_free(Stencil *stencil)
{
    neighbours_free(&stencil->neighbours);
    free(stencil->starts);
    free(stencil->weights);
    free(stencil->scratch);
    *stencil = (Stencil){0};
}
