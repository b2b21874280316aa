#include "stitch/blend_kernels.h"

#include <string.h>

#include "geometry/lanes.h"

/* Cells. It keeps a point's push on itself at 0. */
static const float least_distance = 1e-9F;

static void separate(const void *settings, const TileWork *work)
{
    const float room = *(const float *)settings;
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const float *shown = work->other[BLEND_SHOWN];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), push = lanes3_zero();
        Lanes most = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(position, lanes3_all(xyz, *j));
            Lanes distance = lanes_sqrt(lanes3_dot(d, d));
            Lanes overlap = lanes_keep(lanes_above(distance, 0), lanes_positive(room - distance));
            overlap = overlap * shown[*j];
            push = lanes3_step(push, d, overlap / (2.0F * distance + least_distance));
            most = lanes_max(most, overlap);
        }
        lanes3_store(work->own + BLEND_PUSH, i, push, work->end - i);
        lanes_store(work->own[BLEND_GAP] + i, room - most, work->end - i);
    }
}

enum {
    BATCH = 64
};

/* The fades are multiplied in one at a time, which is part of the stitch's bits. */
static void fade_batch(const SeamOffsets *offsets, int step, size_t column, const uint32_t *rows,
                       size_t count, float *faded)
{
    const float *values = offsets->points.column[column];
    memset(faded, 0, BATCH * sizeof *faded);
    if (offsets->is_zero[column]) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (rows[i] != ID_MAP_ABSENT) {
            faded[i] = values[rows[i]];
        }
    }
    for (size_t i = 0; i < BATCH; i += 4 * (size_t)LANES) {
        Lanes four[4];
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++) {
            four[k] = lanes_load(faded + i + k * LANES);
        }
        for (int taken = 0; taken < step; taken++) {
#pragma GCC unroll 4
            for (size_t k = 0; k < 4; k++) {
                four[k] = four[k] * offsets->fades[taken];
            }
        }
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++) {
            lanes_store(faded + i + k * LANES, four[k], LANES);
        }
    }
}

static void add_offsets(const SeamOffsets *offsets, int step, const uint32_t *rows,
                        const SurfaceFrame *own, SurfaceFrame *out, size_t begin, size_t end)
{
    for (size_t first = begin; first < end; first += BATCH, rows += BATCH) {
        size_t count = end - first < BATCH ? end - first : BATCH;
        float faded[SURFACE_COLUMNS][BATCH];
        for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
            fade_batch(offsets, step, c, rows, count, faded[c]);
            const float *from = own->column[c] + first;
            float *to = c >= NX && c <= NZ ? faded[c] : out->column[c] + first;
#pragma omp simd
            for (size_t i = 0; i < count; i++) {
                to[i] = from[i] + faded[c][i];
            }
        }
        float *sum[3] = {faded[NX], faded[NY], faded[NZ]};
        for (size_t i = 0; i < count; i += LANES) {
            Lanes3 normal = lanes3_load(sum, i);
            Lanes3 before = lanes3_load_own(own->column + NX, first + i, count - i);
            Lanes length = lanes_sqrt(lanes3_dot(normal, normal));
            Mask is_long = lanes_above(length, 1e-18F);
            Lanes scale = 1.0F / length;
            normal = (Lanes3){lanes_pick(is_long, normal.x * scale, before.x),
                              lanes_pick(is_long, normal.y * scale, before.y),
                              lanes_pick(is_long, normal.z * scale, before.z)};
            lanes3_store(out->column + NX, first + i, normal, count - i);
        }
    }
}

const BlendKernels KERNEL_TABLE(blend_kernels) = {separate, add_offsets};
