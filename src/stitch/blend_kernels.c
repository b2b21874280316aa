#include "stitch/blend_kernels.h"

#include "simd/lanes.h"

/* Cells. It keeps a point's push on itself at 0. */
static const float LEAST_DISTANCE = 1e-9F;
static const float LEAST_LENGTH = 1e-18F; /* as in vec3_unit */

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
            push = lanes3_step(push, d, overlap / (2.0F * distance + LEAST_DISTANCE));
            most = lanes_max(most, overlap);
        }
        lanes3_store(work->own + BLEND_PUSH, i, push, work->end - i);
        lanes_store(work->own[BLEND_GAP] + i, room - most, work->end - i);
    }
}

/* The fades are multiplied in one at a time, which is part of the stitch's bits. Taking all the
 * columns through each together keeps the multiplier busy. */
static void add_offsets(const SeamOffsets *offsets, int step, const uint32_t *rows,
                        const SurfaceFrame *own, SurfaceFrame *out, size_t begin, size_t end)
{
    enum {
        TOGETHER = 4
    };
    size_t columns[SURFACE_COLUMNS] = {0}, count = 0;
    for (size_t c = NX; c < SURFACE_COLUMNS; c++) {
        if (!offsets->is_zero[c] || c <= NZ) {
            columns[count++] = c;
            continue;
        }
        for (size_t i = begin; i < end && out != own; i += LANES) {
            lanes_store(out->column[c] + i, lanes_load_own(own->column[c] + i, end - i) + 0.0F,
                        end - i);
        }
    }
    float gathered[SURFACE_COLUMNS][OFFSET_RUN], *to[SURFACE_COLUMNS];
    const float *from[SURFACE_COLUMNS];
    for (size_t k = 0; k < count; k++) {
        from[k] = offsets->points.column[columns[k]];
        to[k] = gathered[k];
    }
    columns_gather(to, 0, from, count, rows, end - begin);
    for (size_t i = begin; i < end; i += LANES) {
        Lanes sums[SURFACE_COLUMNS + TOGETHER];
        for (size_t first = 0; first < count; first += TOGETHER) {
            Lanes faded[TOGETHER];
#pragma GCC unroll 4
            for (size_t k = 0; k < TOGETHER; k++) {
                faded[k] = first + k < count
                               ? lanes_load_own(gathered[first + k] + i - begin, end - i)
                               : lanes_zero();
            }
            for (int taken = 0; taken < step; taken++) {
#pragma GCC unroll 4
                for (size_t k = 0; k < TOGETHER; k++) {
                    faded[k] = faded[k] * offsets->fades[taken];
                }
            }
#pragma GCC unroll 4
            for (size_t k = 0; k < TOGETHER; k++) {
                sums[first + k] = faded[k];
            }
        }
        for (size_t k = 0; k < count; k++) {
            sums[k] = lanes_load_own(own->column[columns[k]] + i, end - i) + sums[k];
        }
        Lanes3 normal = {sums[0], sums[1], sums[2]};
        Lanes3 before = lanes3_load_own(own->column + NX, i, end - i);
        Lanes length = lanes_sqrt(lanes3_dot(normal, normal)), scale = 1.0F / length;
        Mask is_long = lanes_above(length, LEAST_LENGTH);
        sums[0] = lanes_pick(is_long, normal.x * scale, before.x);
        sums[1] = lanes_pick(is_long, normal.y * scale, before.y);
        sums[2] = lanes_pick(is_long, normal.z * scale, before.z);
        for (size_t k = 0; k < count; k++) {
            lanes_store(out->column[columns[k]] + i, sums[k], end - i);
        }
    }
}

const BlendKernels KERNEL_TABLE(blend_kernels) = {separate, add_offsets};
