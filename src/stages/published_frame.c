#include "stages/published_frame.h"

#include <string.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "base/invariant.h"
#include "base/memory.h"
#include "stages/stage_frame.h"

void published_frame_resize(PublishedFrame *points, const ColumnList *columns, size_t count)
{
    if (count > points->capacity) {
        published_frame_free(points);
        points->capacity = count + count / 4;
    }
    for (size_t c = 0; c < columns->count; c++) {
        const Column *column = columns->items[c];
        if (!published_values(points, column)) {
            points->values[column - column_table] =
                memory_alloc(points->capacity, (size_t)column->type * column->width);
        }
    }
    points->count = count;
}

void published_frame_free(PublishedFrame *points)
{
    for (size_t row = 0; row < MOST_COLUMNS; row++) {
        free(points->values[row]);
    }
    *points = (PublishedFrame){0};
}

typedef double WideQuad __attribute__((vector_size(32)));

static inline Quad load(const float *values, size_t count)
{
    Quad quad = {0};
    memcpy(&quad, values, count * sizeof *values);
    return quad;
}

static inline void interleave(Vec3 *out, size_t count, const Quad xyz[3])
{
#ifdef __SSE__
    if (count == 4) {
        Quad low = _mm_unpacklo_ps(xyz[0], xyz[1]);
        Quad high = _mm_unpackhi_ps(xyz[0], xyz[1]);
        Quad z0_z1_x1_y1 = _mm_shuffle_ps(xyz[2], low, _MM_SHUFFLE(3, 2, 1, 0));
        Quad z2_z3_x3_y3 = _mm_shuffle_ps(xyz[2], high, _MM_SHUFFLE(3, 2, 3, 2));
        _mm_storeu_ps(&out[0].x, _mm_shuffle_ps(low, z0_z1_x1_y1, _MM_SHUFFLE(2, 0, 1, 0)));
        _mm_storeu_ps(&out[1].y, _mm_shuffle_ps(z0_z1_x1_y1, high, _MM_SHUFFLE(1, 0, 1, 3)));
        _mm_storeu_ps(&out[2].z, _mm_shuffle_ps(z2_z3_x3_y3, z2_z3_x3_y3, _MM_SHUFFLE(1, 3, 2, 0)));
        return;
    }
#endif
    for (size_t i = 0; i < count; i++) {
        out[i] = (Vec3){xyz[0][i], xyz[1][i], xyz[2][i]};
    }
}

typedef struct {
    Space space;
    const float *from[3];
    const float *height, *normal[3]; /* of a position that has a height */
    const float *offset[3];          /* of one that has an offset */
    Vec3 *to;
    float scale; /* 0 for a position */
} VectorColumn;

static inline void convert_four(const VectorColumn *job, size_t i, size_t count)
{
    Quad xyz[3];
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        xyz[axis] = load(job->from[axis] + i, count);
        if (job->offset[axis]) {
            xyz[axis] += load(job->offset[axis] + i, count);
        }
        if (job->height) {
            xyz[axis] += load(job->height + i, count) * load(job->normal[axis] + i, count);
        }
        if (job->scale > 0) {
            xyz[axis] *= job->scale;
        } else {
            WideQuad cells = __builtin_convertvector(xyz[axis], WideQuad);
            WideQuad world = job->space.origin[axis] + cells * job->space.cell_size;
            xyz[axis] = __builtin_convertvector(world, Quad);
        }
    }
    interleave(job->to + i, count, xyz);
}

/* The job is a copy, so that the compiler knows that the stores leave it alone. */
__attribute__((flatten)) static void convert_vectors(VectorColumn job, size_t count)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        convert_four(&job, i, 4);
    }
    if (i < count) {
        convert_four(&job, i, count - i);
    }
}

static const void *array_of(const StageFrame *frames, const Column *column, unsigned k)
{
    return stage_frame_array(&frames[stage_named(column->stage)], column, k);
}

static void find_height(VectorColumn *job, const ColumnList *columns, const StageFrame *frames)
{
    const Column *normal = columns_find(columns, "normal");
    for (size_t c = 0; c < columns->count && normal; c++) {
        if (columns->items[c]->unit == UNIT_HEIGHT) {
            job->height = array_of(frames, columns->items[c], 0);
            for (unsigned axis = 0; axis < 3; axis++) {
                job->normal[axis] = array_of(frames, normal, axis);
            }
        }
    }
}

static void find_offset(VectorColumn *job, int stage, const StageFrame *frames)
{
    ColumnList stored = columns_stored(stage);
    for (size_t c = 0; c < stored.count; c++) {
        for (unsigned axis = 0; axis < 3 && stored.items[c]->unit == UNIT_OFFSET; axis++) {
            job->offset[axis] = array_of(frames, stored.items[c], axis);
        }
    }
}

static void scale_numbers(float *to, const float *from, float scale, size_t count)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i] * scale;
    }
}

void published_frame_convert(PublishedFrame *points, const ColumnList *columns,
                             const StageFrame *frames, const Space *space)
{
    size_t count = frames[columns->stage].count;
    published_frame_resize(points, columns, count);
    for (size_t c = 0; c < columns->count && count > 0; c++) {
        const Column *column = columns->items[c];
        INVARIANT(frames[stage_named(column->stage)].count == count);
        void *to = published_values(points, column);
        float scale = column->unit == UNIT_NONE ? 1 : (float)space->cell_size;
        if (column->width == 3) {
            VectorColumn job = {*space, .to = to,
                                .scale = column->unit == UNIT_POSITION ? 0 : scale};
            for (unsigned axis = 0; axis < 3; axis++) {
                job.from[axis] = array_of(frames, column, axis);
            }
            if (strcmp(column->name, "position") == 0) {
                find_offset(&job, columns->stage, frames);
                find_height(&job, columns, frames);
            }
            convert_vectors(job, count);
        } else if (column->unit == UNIT_NONE) {
            memcpy(to, array_of(frames, column, 0), count * column->type);
        } else {
            scale_numbers(to, array_of(frames, column, 0), scale, count);
        }
    }
}

const Column *published_hiding(StageSet stages)
{
    for (const Column *column = column_table; column->name; column++) {
        StageSet own = stage_bit(stage_named(column->stage));
        if (column->unit == UNIT_HIDING && (stages & own) && (stages & stages_read_by(own))) {
            return column;
        }
    }
    return NULL;
}

void published_frame_drop(PublishedFrame *points, const ColumnList *columns, const uint8_t *hidden)
{
    size_t kept = 0;
    for (size_t begin = 0, end = 0; begin < points->count; begin = end + 1) {
        const uint8_t *shown = memchr(hidden + begin, 0, points->count - begin);
        begin = shown ? (size_t)(shown - hidden) : points->count;
        const uint8_t *next = memchr(hidden + begin, 1, points->count - begin);
        end = next ? (size_t)(next - hidden) : points->count;
        for (size_t c = 0; c < columns->count && kept != begin; c++) {
            size_t size = (size_t)columns->items[c]->type * columns->items[c]->width;
            char *values = published_values(points, columns->items[c]);
            memmove(values + kept * size, values + begin * size, (end - begin) * size);
        }
        kept += end - begin;
    }
    points->count = kept;
}

void published_frame_make(PublishedFrame *points, const ColumnList *columns,
                          const StageFrame *frames, const Publishing *shot)
{
    const StageMethod *method = stage_table[columns->stage].method;
    if (method && method->finish) {
        method->finish(frames, &frames[columns->stage], shot->context, shot->solids);
    }
    published_frame_convert(points, columns, frames, &shot->context->space);
    const Column *hiding = published_hiding(shot->stages);
    if (hiding && columns->stage == STAGE_SURFACE) {
        published_frame_drop(points, columns, array_of(frames, hiding, 0));
    }
}
