#include "stitch/offsets.h"

#include <stdatomic.h>

#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "stitch/blend_kernels.h"

enum {
    GRAIN = 1024
};

/* In a difference, a point's id is how many of the chunk's own were left out before it, or else its
 * own id with this bit. */
static const uint64_t OTHER_POINT = (uint64_t)1 << 63;

/* Two parabolas: of all curves that start and end at rest, this has the least peak acceleration. */
static float weight_at(int frames, int step)
{
    float done = (float)step / (float)frames;
    return done < 0.5F ? 1 - 2 * done * done : 2 * (1 - done) * (1 - done);
}

void seam_offsets_index(SeamOffsets *offsets)
{
    const SurfaceFrame *points = &offsets->points;
    size_t own = points->count;
    while (own > 0 && (points->id[own - 1] ^ points->id[0]) >> POINT_SERIAL_BITS != 0) {
        own--; /* a lingering point's id would only make the map slower */
    }
    id_map_build(&offsets->rows, points->id, own);
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        offsets->is_zero[c] = parallel_is_zero(points->column[c], points->count * sizeof(float));
        points->column[c][points->count] = 0; /* for a point that has no offset */
    }
    offsets->fades = memory_resize(offsets->fades, (size_t)offsets->frames, sizeof(float));
    for (int step = 1; step < offsets->frames; step++) {
        offsets->fades[step - 1] =
            weight_at(offsets->frames, step) / weight_at(offsets->frames, step - 1);
    }
}

void seam_offsets_free(SeamOffsets *offsets)
{
    surface_frame_free(&offsets->points);
    id_map_free(&offsets->rows);
    free(offsets->fades);
    *offsets = (SeamOffsets){0};
}

float seam_offsets_fade(const SeamOffsets *offsets, int step, float value)
{
    for (int k = 0; k < step; k++) {
        value *= offsets->fades[k];
    }
    return value;
}

typedef struct {
    const SeamOffsets *offsets;
    int step;
    const SurfaceFrame *own;
    SurfaceFrame *out;
    IdMap own_rows;
    atomic_bool is_unfit;
} Job;

static void apply_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const SeamOffsets *offsets = job->offsets;
    const IdMap map = offsets->rows;
    const uint32_t none = (uint32_t)offsets->points.count;
    uint32_t rows[OFFSET_RUN];
    for (size_t i = begin; i < end; i++) {
        uint32_t row = id_map_find(&map, job->own->id[i]);
        rows[i - begin] = row < none ? row : none;
    }
    KERNELS_PICK(blend_kernels)
        ->add_offsets(offsets, job->step, rows, job->own, job->out, begin, end);
}

void seam_offsets_apply(const SeamOffsets *offsets, int step, const SurfaceFrame *own,
                        SurfaceFrame *out)
{
    INVARIANT(step > 0 && step < offsets->frames && out->count >= own->count);
    parallel_for(own->count, OFFSET_RUN, apply_run,
                 &(Job){.offsets = offsets, .step = step, .own = own, .out = out});
}

/* Adds or subtracts the bits of the points of `own`, as whole numbers, where ids are as in a
 * difference. A column that the shot does not use is left as it is. */
static inline void add_own(const Job *job, size_t begin, size_t end, bool subtracts)
{
    typedef uint32_t __attribute__((may_alias)) Bits;
    const uint64_t *skipped = job->out->id;
    while (end > begin && skipped[end - 1] & OTHER_POINT) {
        end--;
    }
    const uint32_t flip = subtracts ? UINT32_MAX : 0;
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        if (c >= SURFACE_INSET && job->offsets->is_zero[c]) {
            continue;
        }
        Bits *to = (Bits *)job->out->column[c];
        const Bits *from = (const Bits *)job->own->column[c];
#pragma GCC unroll 4
        for (size_t i = begin; i < end; i++) {
            to[i] += (from[i + skipped[i]] ^ flip) - flip;
        }
    }
}

static void subtract_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    uint64_t *ids = job->out->id;
    for (size_t i = begin; i < end; i++) {
        uint32_t row = id_map_find(&job->own_rows, ids[i]);
        INVARIANT(row >= i && !(ids[i] & OTHER_POINT));
        ids[i] = row == ID_MAP_ABSENT ? ids[i] | OTHER_POINT : row - i;
    }
    add_own(job, begin, end, true);
}

void seam_offsets_subtract(const SeamOffsets *offsets, int step, SurfaceFrame *own,
                           SurfaceFrame *blended)
{
    seam_offsets_apply(offsets, step, own, own);
    Job job = {.offsets = offsets, .own = own, .out = blended};
    id_map_build(&job.own_rows, own->id, own->count);
    parallel_for(blended->count, GRAIN, subtract_run, &job);
    id_map_free(&job.own_rows);
}

static void add_run(void *context, size_t begin, size_t end)
{
    Job *job = context;
    uint64_t *ids = job->out->id;
    for (size_t i = begin; i < end; i++) {
        if (!(ids[i] & OTHER_POINT) &&
            (i + ids[i] >= job->own->count || (i > begin && ids[i - 1] & OTHER_POINT))) {
            job->is_unfit = true;
            return;
        }
    }
    add_own(job, begin, end, false);
    for (size_t i = begin; i < end; i++) {
        ids[i] = ids[i] & OTHER_POINT ? ids[i] ^ OTHER_POINT : job->own->id[i + ids[i]];
    }
}

bool seam_offsets_add(const SeamOffsets *offsets, int step, SurfaceFrame *own,
                      SurfaceFrame *difference)
{
    seam_offsets_apply(offsets, step, own, own);
    Job job = {.offsets = offsets, .own = own, .out = difference};
    parallel_for(difference->count, GRAIN, add_run, &job);
    return !job.is_unfit;
}
