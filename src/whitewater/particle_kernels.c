#include "whitewater/particle_kernels.h"

#include "simd/lanes.h"

static void to_cells(const Particles *frame, const Space *space, size_t first, size_t count,
                     float *const to[3])
{
    const Space own = *space;
    const float *x = frame->x + first, *y = frame->y + first, *z = frame->z + first;
    float *to_x = to[0], *to_y = to[1], *to_z = to[2];
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float u = space_to_cells(&own, x[i], 0, 0).x, v = space_to_cells(&own, 0, y[i], 0).y,
              w = space_to_cells(&own, 0, 0, z[i]).z;
        bool is_near = particle_is_near((Vec3){u, v, w});
        to_x[i] = is_near ? u : NAN;
        to_y[i] = is_near ? v : NAN;
        to_z[i] = is_near ? w : NAN;
    }
}

static void number(const Particles *frame, const Space *space, size_t first, size_t count,
                   int to[3][PARTICLE_BATCH])
{
    const float *const world[3] = {frame->x + first, frame->y + first, frame->z + first};
    const double scale = 1 / space->cell_size;
    for (int axis = 0; axis < 3; axis++) {
        const float *from = world[axis];
        const double origin = space->origin[axis];
        float cells[PARTICLE_BATCH];
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            float at = (float)((from[i] - origin) * scale);
            cells[i] = fabsf(at) < MOST_CELLS ? at : -CELL_BIAS;
        }
        int *numbers = to[axis];
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            numbers[i] = float_floor(cells[i]) + CELL_BIAS;
        }
    }
}

const ParticleKernels KERNEL_TABLE(particle_kernels) = {to_cells, number};
